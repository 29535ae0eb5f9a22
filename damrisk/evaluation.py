"""Evaluating one dam: risk index (Sheng 2008) and zones (Peng 2014b, Li 2023)."""

from collections.abc import Sequence
from dataclasses import replace
from math import fsum
from operator import attrgetter
from typing import NamedTuple

from . import expected, index, notices
from .built_in import BUILT_IN
from .criteria import Criteria
from .enums import Band, Kind, Load, Statistic, Zone
from .inputs import DamRisk
from .lines import rule_for
from .messages import N_, InputError, Message
from .probability import Curve, carried_shares, exceedance_curve, union, weighted_mean
from .results import Evaluation, Verdict
from .tolerance import above
from .validation import entry
from .zones import apply_probability_cap, is_worse, judge_curve, judge_expected_loss, judge_point

#: The version of the formulas. A stored result records the one that made it, and is verified with that one.
METHOD_VERSION = 2
SCORE_TOLERANCE = 0.005
_KINDS = tuple(Kind)
_LOSS_FIELDS = {
    Kind.SOCIETAL: "life_loss",
    Kind.ECONOMIC: "economic_loss_yuan",
    Kind.SOCIO_ENVIRONMENTAL: "social_env_index",
    Kind.ENVIRONMENTAL: "environmental_loss_yuan",
}
_losses_of = attrgetter(*_LOSS_FIELDS.values())
# Looking a member up on its enum is slow, and a ranking would do it millions of times.
_INDIVIDUAL, _ENVIRONMENTAL, _CURVE = Kind.INDIVIDUAL, Kind.ENVIRONMENTAL, Statistic.CURVE
_EXPECTED_LOSS, _INDIVIDUAL_RISK = Statistic.EXPECTED_LOSS, Statistic.INDIVIDUAL_RISK
_NO_CURVES: dict[Kind, Curve] = dict.fromkeys(_KINDS, ())
_NO_ZONES: dict[Kind, Zone | None] = dict.fromkeys(_KINDS)
_RISK_NAMES = ("life_risk", "economic_risk", None, "environmental_risk")
_INDEX_INPUTS = ("failure_probability", "life_loss", "economic_loss_yuan", "social_env_index")


class _Figures(NamedTuple):
    """`means` are the losses given failure and `risks` the expected ones, both in the order of `_LOSS_FIELDS`."""

    means: Sequence[float | None]
    risks: list[float | None]
    severities: index.Severities | None
    score: float | None
    risk_index: float | None
    at_least: tuple[str, ...] = ()


class Outline(NamedTuple):
    """The parts of an `Evaluation` by which measures are weighed."""

    failure_probability: float | None
    risk_index: float | None
    life_risk: float | None
    economic_risk: float | None
    zone: Zone | None
    verdicts: dict[Kind, Verdict]
    curves: dict[Kind, Curve]


def outline(dam: DamRisk, criteria: Criteria, method: int = METHOD_VERSION) -> Outline:
    """Return those figures of `evaluate`, without the time that it spends on the others."""
    known, known_pf, pf = _probabilities(dam)
    figures = _figures(dam, criteria, method, known, pf, with_severities=False)
    verdicts, curves, governing = _zones(dam, criteria, known, known_pf, _individual_risk(dam, method), [])
    zone = verdicts[governing].zone if governing else None
    return Outline(pf, figures.risk_index, figures.risks[0], figures.risks[1], zone, verdicts, curves)


def evaluate(dam: DamRisk, criteria: Criteria | str = "china", *, method: int = METHOD_VERSION) -> Evaluation:
    """Everything that follows from the dam's inputs under the criteria. What cannot be known is None, never 0.

    ``criteria`` is a set, or a key of ``BUILT_IN``. ``method=1`` serves only to verify results that were stored with
    it: it averages the modes' losses before scoring them, by which an improvement can raise a risk.
    """
    if method not in range(1, METHOD_VERSION + 1):
        raise InputError(
            N_("This release does not know version %(value)s of the method."), field="method", value=method
        )
    if not isinstance(dam, DamRisk):
        raise TypeError(f"Expected a DamRisk, such as DamRisk([mode]), but got {type(dam).__name__}.")
    if not isinstance(criteria, Criteria):
        criteria = entry(criteria, "criteria", BUILT_IN)
    known, known_pf, pf = _probabilities(dam)
    complete, individual_risk = pf is not None, _individual_risk(dam, method)
    figures = _figures(dam, criteria, method, known, pf)
    (life, economy, society, environment), score, risk_index = figures.means, figures.score, figures.risk_index
    warnings: list[Message] = []
    given = dam.consequence_score
    if figures.severities and given is not None and score is not None and above(abs(given - score), SCORE_TOLERANCE):
        warnings.append(notices.score_differs(given, score))
    band = None if risk_index is None else index.index_band(risk_index, criteria)
    missing_inputs: tuple[str, ...] = ()
    if "risk_index" in figures.at_least:
        missing_inputs = _missing_inputs(dam, (pf, life, economy, society))
        band = band if band is Band.EXTREME else None  # the true R may lie in any higher band
    elif risk_index is None:
        missing_inputs = _missing_inputs(dam, (pf, life, economy, society) if score is None else (pf,))
    verdicts, curves, governing = _zones(dam, criteria, known, known_pf, individual_risk, warnings)

    return Evaluation(
        failure_probability=pf,
        shares=carried_shares(known, known_pf) if complete else (None,) * len(dam.modes),
        life_loss=life,
        economic_loss_yuan=economy,
        social_env_index=society,
        environmental_loss_yuan=environment,
        severities=figures.severities,
        consequence_score=score,
        risk_index=risk_index,
        index_band=band,
        life_risk=figures.risks[0],
        economic_risk=figures.risks[1],
        environmental_risk=figures.risks[3],
        individual_risk=individual_risk if complete else None,
        zones=_NO_ZONES | {kind: verdict.zone for kind, verdict in verdicts.items()},
        verdicts=verdicts,
        zone=verdicts[governing].zone if governing else None,
        governing=governing,
        missing_kinds=tuple([kind for kind in _KINDS if kind not in verdicts and kind in criteria.lines]),
        missing_inputs=missing_inputs,
        curves=curves,
        warnings=tuple(warnings),
        at_least=figures.at_least,
    )


def _probabilities(dam: DamRisk) -> tuple[list[float], float, float | None]:
    """Return the modes' known probabilities, their union, and Pf, which is None unless all are known."""
    known = [mode.probability for mode in dam.modes if mode.probability is not None]
    known_pf = union(known, dam.exclusive)
    return known, known_pf, known_pf if 0 < len(known) == len(dam.modes) else None


def _figures(
    dam: DamRisk, criteria: Criteria, method: int, known: list[float], pf: float | None, with_severities: bool = True
) -> _Figures:
    if method > 1 and pf and len(known) > 1:
        return _over_modes(dam, criteria, pf, with_severities)
    return _from_means(dam, criteria, pf, None if pf is None else known)


def _zones(
    dam: DamRisk,
    criteria: Criteria,
    known: list[float],
    known_pf: float,
    individual_risk: float,
    warnings: list[Message],
) -> tuple[dict[Kind, Verdict], dict[Kind, Curve], Kind | None]:
    """Return the verdicts, the curves and the governing kind, and add to ``warnings``."""
    verdicts: dict[Kind, Verdict] = {}
    curves, withheld_severity, has_all = _NO_CURVES.copy(), 0, len(known) == len(dam.modes)
    for kind in _KINDS if known else ():
        curve, coverage = ((), True) if kind is _INDIVIDUAL else _curve(dam, _LOSS_FIELDS[kind])
        if coverage is None:
            continue
        if whole := coverage and has_all:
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
    if _ENVIRONMENTAL in verdicts:
        warnings += notices.environmental(dam, criteria)

    governing = _governing(verdicts)
    if governing and withheld_severity and verdicts[governing].zone.severity < withheld_severity:
        governing = None
        warnings.append(notices.ZONE_WITHHELD)
    return verdicts, curves, governing


def _over_modes(dam: DamRisk, criteria: Criteria, pf: float, with_severities: bool) -> _Figures:
    """Each mode keeps its own losses and L. Where some modes lack one, the others give a lower bound."""
    each = [expected.mode_severities(mode, criteria) for mode in dam.modes]
    scores = [index.consequence_score(factors, criteria) if factors else dam.consequence_score for factors in each]
    risks = [_total(dam, values) for values in zip(*map(_losses_of, dam.modes), strict=True)]
    scored, is_scored = _total(dam, scores)
    at_least = [
        name for name, (risk, is_whole) in zip(_RISK_NAMES, risks, strict=True) if name and risk and not is_whole
    ]
    return _Figures(
        means=[risk / pf if risk is not None and is_whole else None for risk, is_whole in risks],
        risks=[risk for risk, _is_whole in risks],
        severities=_mean_severities(dam, each, scores, pf) if with_severities else None,
        score=None if scored is None else min(scored / pf, 1.0),
        risk_index=None if scored is None else index.INDEX_SCALE * scored,
        at_least=(*at_least, *(("consequence_score", "risk_index") if scored and not is_scored else ())),
    )


def _total(dam: DamRisk, losses: Sequence[float | None]) -> tuple[float | None, bool]:
    """The expected loss, and whether every mode that can occur is in it. "At least 0" says nothing, and is None."""
    is_whole = None not in losses or not any(
        loss is None and mode.probability for mode, loss in zip(dam.modes, losses, strict=True)
    )
    total = expected.expected_loss(dam, losses) if any(losses) else 0.0
    return (total if total or is_whole else None), is_whole


def _mean_severities(
    dam: DamRisk, each: list[index.Severities | None], scores: list[float | None], pf: float
) -> index.Severities | None:
    """F₁, F₂ and F₃ of the worst mode that fails, given a failure. Weighted, they add up to the dam's L."""
    if any(factors is None and mode.probability for mode, factors in zip(dam.modes, each, strict=True)):
        return None
    order = [(score or 0.0, *factors) if factors else None for score, factors in zip(scores, each, strict=True)]
    weighted = list(zip(expected.chances_of_worst(dam, order), each, strict=True))
    life, economy, society = (fsum([chance * f[at] for chance, f in weighted if f]) / pf for at in range(3))
    return life, economy, society


def _from_means(dam: DamRisk, criteria: Criteria, pf: float | None, weights: list[float] | None) -> _Figures:
    """For one mode, and for a dam whose Pf is 0 or unknown. Version 1 of the method treats every dam so."""
    means: Sequence[float | None]
    if len(dam.modes) == 1:
        means = _losses_of(dam.modes[0])
    else:
        means = [weighted_mean([getattr(mode, name) for mode in dam.modes], weights) for name in _LOSS_FIELDS.values()]
    (life, economy, society, _environment), factors, score = means, None, dam.consequence_score
    if life is not None and economy is not None and society is not None:  # they win over a given score
        factors = index.severities(life, economy, society, criteria.b)
        score = index.consequence_score(factors, criteria)
    risk_index = _expected(pf, None if score is None else index.INDEX_SCALE * score)
    return _Figures(means, [_expected(pf, mean) for mean in means], factors, score, risk_index)


def _expected(pf: float | None, mean: float | None) -> float | None:
    """Pf times the mean. A dam that cannot fail loses nothing, whatever its failure would cost."""
    if pf == 0:
        return 0.0
    return None if pf is None or mean is None else pf * mean


def _individual_risk(dam: DamRisk, method: int) -> float:
    """The union of p·P(death | mode) over the modes whose probability is known."""
    risks, typed = [], dam.death_probability
    for mode in dam.modes:
        if mode.probability:
            death = 1.0 if typed is None else typed
            # One person's chance of dying cannot exceed the deaths expected among all.
            if mode.life_loss is not None and mode.life_loss < death and (typed is None or method > 1):
                death = mode.life_loss
            risks.append(mode.probability * death)
    return union(risks, dam.exclusive)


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
    if rule.statistic is _CURVE:
        verdict = judge_curve(rule, curve, unit)
    elif rule.statistic is _EXPECTED_LOSS:
        verdict = judge_expected_loss(rule, {load: _curve(dam, _LOSS_FIELDS[kind], load)[0] for load in Load})
    else:
        verdict = judge_point(rule, individual_risk if rule.statistic is _INDIVIDUAL_RISK else pf, None)
    cap = rule.max_failure_probability
    return verdict if cap is None else apply_probability_cap(verdict, cap, pf)


def _governing(verdicts: dict[Kind, Verdict]) -> Kind | None:
    governing = None
    for kind, verdict in verdicts.items():
        if governing is None or is_worse(verdict, verdicts[governing]):
            governing = kind
    return governing
