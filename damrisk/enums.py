"""The closed vocabularies. Their values are stored and sent over the API, so they never change."""

from enum import StrEnum


class Zone(StrEnum):
    """Risk zones of Peng 2014b, table 3, mildest first."""

    ACCEPTABLE = "acceptable"
    TOLERABLE = "tolerable"
    UNACCEPTABLE = "unacceptable"
    EXTREME = "extreme"

    @property
    def severity(self) -> int:
        """0 (acceptable) to 3 (extreme). Compare this: the zones themselves sort alphabetically."""
        return _SEVERITY[self]


_SEVERITY = {zone: severity for severity, zone in enumerate(Zone)}


class Kind(StrEnum):
    """The four kinds of risk of Peng 2014b, and the fifth of Li 2023."""

    INDIVIDUAL = "individual"
    SOCIETAL = "societal"
    ECONOMIC = "economic"
    SOCIO_ENVIRONMENTAL = "socio_environmental"
    ENVIRONMENTAL = "environmental"


class Band(StrEnum):
    """Bands of the risk index (Sheng 2008)."""

    LOW = "low"
    ALARP = "alarp"
    EXTREME = "extreme"


class Evidence(StrEnum):
    """What a dam's figures rest on, weakest first."""

    REGISTER = "register"
    SURVEYED = "surveyed"
    ASSESSED = "assessed"
    STUDIED = "studied"

    @property
    def strength(self) -> int:
        """0 (register only) to 3 (a full study). Compare this: the grades themselves sort alphabetically."""
        return list(Evidence).index(self)


class Load(StrEnum):
    """The loading under which a failure mode develops."""

    NORMAL = "normal"
    FLOOD = "flood"
    EARTHQUAKE = "earthquake"
    OTHER = "other"


class SizeClass(StrEnum):
    """Reservoir size: 大(1), 大(2), 中, 小(1), 小(2)."""

    LARGE_1 = "large_1"
    LARGE_2 = "large_2"
    MEDIUM = "medium"
    SMALL_1 = "small_1"
    SMALL_2 = "small_2"


class Statistic(StrEnum):
    """What a criteria set holds against its lines."""

    CURVE = "curve"
    INDIVIDUAL_RISK = "individual_risk"
    FAILURE_PROBABILITY = "failure_probability"
    EXPECTED_LOSS = "expected_loss"
