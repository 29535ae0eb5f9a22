"""Evaluating one dam: risk index (Sheng 2008) and zones (Peng 2014b, Li 2023)."""

from dataclasses import replace

from . import index, notices
from .built_in import BUILT_IN
from .criteria import Criteria
from .enums import Kind, Load, Statistic, Zone
from .inputs import DamRisk
from .lines import rule_for
from .messages import Message
from .probability import Curve, carried_shares, exceedance_curve, union, weighted_mean
from .results import Evaluation, Verdict
from .tolerance import above
from .validation import entry
from .zones import apply_probability_cap, is_worse, judge_curve, judge_expected_loss, judge_point

SCORE_TOLERANCE = 0.005
_KINDS = tuple(Kind)
_LOSS_FIELDS = {
    Kind.SOCIETAL: "life_loss",
    Kind.ECONOMIC: "economic_loss_yuan",
    Kind.SOCIO_ENVIRONMENTAL: "social_env_index",
    Kind.ENVIRONMENTAL: "environmental_loss_yuan",
}
_INDEX_INPUTS = ("failure_probability", "life_loss", "economic_loss_yuan", "social_env_index")


def evaluate(dam: DamRisk, criteria: Criteria | str = "china") -> Evaluation:
    """Everything that follows from the dam's inputs under the criteria. What cannot be known is None, never 0.

    ``criteria`` is a set, or a key of ``BUILT_IN``.
    """
    if not isinstance(dam, DamRisk):
        raise TypeError(f"Expected a DamRisk, such as DamRisk([mode]), but got {type(dam).__name__}.")
    if not isinstance(criteria, Criteria):
        criteria = entry(criteria, "criteria", BUILT_IN)
    warnings: list[Message] = []
    known = [mode.probability for mode in dam.modes if mode.probability is not None]
    complete = 0 < len(known) == len(dam.modes)
    known_pf = union(known, dam.exclusive)
    pf = known_pf if complete else None
    individual_risk = _individual_risk(dam)

    life, economy, society, environment = (
        weighted_mean([getattr(mode, field) for mode in dam.modes], known if complete else None)
        for field in _LOSS_FIELDS.values()
    )
    factors, score = _score(dam, criteria, life, economy, society, warnings)
    risk_index = _expected(pf, None if score is None else index.INDEX_SCALE * score)
    missing_inputs: tuple[str, ...] = ()
    if risk_index is None:
        needed = (pf, life, economy, society) if score is None else (pf,)
        missing_inputs = _missing_inputs(dam, needed)

    verdicts: dict[Kind, Verdict] = {}
    curves: dict[Kind, Curve] = dict.fromkeys(_KINDS, ())
    withheld_severity = 0
    for kind in _KINDS if known else ():
        curve, coverage = ((), True) if kind is Kind.INDIVIDUAL else _curve(dam, _LOSS_FIELDS[kind])
        if coverage is None:
            continue
        if whole := complete and coverage:
            curves[kind] = curve
        if kind not in criteria.lines:
            continue
        verdict = _judge(dam, criteria, kind, curve, known_pf, individual_risk)
        if not whole:
            # The missing modes can only make it worse, so only a zone that already calls for action is safe to show.
            if verdict.zone.severity < Zone.UNACCEPTABLE.severity:
                withheld_severity = max(withheld_severity, verdict.zone.severity)
                continue
            verdict, curves[kind] = replace(verdict, lower_bound=True), curve
            warnings.append(notices.lower_bound(kind))
        verdicts[kind] = verdict
    if Kind.ENVIRONMENTAL in verdicts:
        warnings += notices.environmental(dam, criteria)

    governing = _governing(verdicts)
    if governing and verdicts[governing].zone.severity < withheld_severity:
        governing = None
        warnings.append(notices.ZONE_WITHHELD)

    return Evaluation(
        failure_probability=pf,
        shares=carried_shares(known, known_pf) if complete else (None,) * len(dam.modes),
        life_loss=life,
        economic_loss_yuan=economy,
        social_env_index=society,
        environmental_loss_yuan=environment,
        severities=factors,
        consequence_score=score,
        risk_index=risk_index,
        index_band=None if risk_index is None else index.index_band(risk_index, criteria),
        life_risk=_expected(pf, life),
        economic_risk=_expected(pf, economy),
        environmental_risk=_expected(pf, environment),
        individual_risk=individual_risk if complete else None,
        zones={kind: verdicts[kind].zone if kind in verdicts else None for kind in _KINDS},
        verdicts=verdicts,
        zone=verdicts[governing].zone if governing else None,
        governing=governing,
        missing_kinds=tuple([kind for kind in _KINDS if kind not in verdicts and kind in criteria.lines]),
        missing_inputs=missing_inputs,
        curves=curves,
        warnings=tuple(warnings),
    )


def _expected(pf: float | None, mean: float | None) -> float | None:
    """Pf times the mean. A dam that cannot fail loses nothing, whatever its failure would cost."""
    if pf == 0:
        return 0.0
    return None if pf is None or mean is None else pf * mean


def _individual_risk(dam: DamRisk) -> float:
    """The union of p·P(death | mode) over the modes whose probability is known."""
    risks = []
    for mode in dam.modes:
        if mode.probability:
            death = dam.death_probability
            if death is None:
                death = 1.0 if mode.life_loss is None else min(mode.life_loss, 1.0)
            risks.append(mode.probability * death)
    return union(risks, dam.exclusive)


def _score(
    dam: DamRisk,
    criteria: Criteria,
    life: float | None,
    economy: float | None,
    society: float | None,
    warnings: list[Message],
) -> tuple[index.Severities | None, float | None]:
    """The severities and L. The three consequences win over a given score."""
    given = dam.consequence_score
    if life is None or economy is None or society is None:
        return None, given
    factors = index.severities(life, economy, society, criteria.b)
    score = index.consequence_score(factors, criteria)
    if given is not None and above(abs(given - score), SCORE_TOLERANCE):
        warnings.append(notices.score_differs(given, score))
    return factors, score


def _missing_inputs(dam: DamRisk, values: tuple[float | None, ...]) -> tuple[str, ...]:
    """The inputs to ask for. A mean that is unknown only for want of weights is not one of them."""
    possible = [mode for mode in dam.modes if mode.probability != 0]
    return tuple(
        name
        for name, value in zip(_INDEX_INPUTS, values, strict=False)
        if value is None
        and (name == "failure_probability" or not possible or any(getattr(mode, name) is None for mode in possible))
    )


def _curve(dam: DamRisk, field: str, load: Load | None = None) -> tuple[Curve, bool | None]:
    """The curve of the modes with data, and whether every mode that can occur has the loss (None: no mode has it)."""
    scenarios = []
    given, covered = False, True
    for mode in dam.modes:
        loss = getattr(mode, field)
        if loss is None:
            covered = covered and mode.probability == 0
            continue
        given = True
        if loss and mode.probability and (load is None or mode.load is load):
            scenarios.append((loss, mode.probability))
    return (exceedance_curve(scenarios, dam.exclusive), covered) if given else ((), None)


def _judge(dam: DamRisk, criteria: Criteria, kind: Kind, curve: Curve, pf: float, individual_risk: float) -> Verdict:
    rule, unit = rule_for(criteria, kind, dam.province, dam.capacity_m3)
    if rule.statistic is Statistic.CURVE:
        verdict = judge_curve(rule, curve, unit)
    elif rule.statistic is Statistic.EXPECTED_LOSS:
        verdict = judge_expected_loss(rule, {load: _curve(dam, _LOSS_FIELDS[kind], load)[0] for load in Load})
    else:
        verdict = judge_point(rule, individual_risk if rule.statistic is Statistic.INDIVIDUAL_RISK else pf, None)
    cap = rule.max_failure_probability
    return verdict if cap is None else apply_probability_cap(verdict, cap, pf)


def _governing(verdicts: dict[Kind, Verdict]) -> Kind | None:
    governing = None
    for kind, verdict in verdicts.items():
        if governing is None or is_worse(verdict, verdicts[governing]):
            governing = kind
    return governing
