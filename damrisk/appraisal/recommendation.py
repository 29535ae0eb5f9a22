"""Which measure to take (Chen 2019), and where the other criteria see it otherwise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from damrisk.enums import Zone
from damrisk.messages import N_, Message
from damrisk.results import Evaluation

from .alarp import LAST_JUSTIFIED_GRADE, NextStep, after_works, difference
from .horizon import Outlook
from .indicators import Appraisal

_RESIDUAL = {
    None: N_("The residual zone after “%(name)s” cannot be told, because data is missing."),
    Zone.ACCEPTABLE: N_("After “%(name)s” the residual risk is acceptable, and nothing more is needed."),
    Zone.TOLERABLE: N_("After “%(name)s” the residual risk is tolerable: apply ALARP again after the works."),
    Zone.UNACCEPTABLE: N_("After “%(name)s” the dam is left in the unacceptable zone."),
    Zone.EXTREME: N_("After “%(name)s” the dam is left in the extreme zone."),
}
_UNCHANGED = {
    None: N_("The zone without a measure cannot be told, because data is missing."),
    Zone.ACCEPTABLE: N_("Without a measure the dam stays in the acceptable zone."),
    Zone.TOLERABLE: N_("Without a measure the dam stays in the tolerable zone."),
    Zone.UNACCEPTABLE: N_("Without a measure the dam stays in the unacceptable zone."),
    Zone.EXTREME: N_("Without a measure the dam stays in the extreme zone."),
}
_RECOMMENDED = N_("“%(name)s” is recommended: it has the largest dL/L, which is not below 0.")
_NONE_PASSES = N_("No measure is recommended: none is shown to reach dL/L ≥ 0.")
_NONE_KNOWN = N_("No measure is recommended, because dL/L cannot be calculated for any.")
_LEFT_OUT = N_("“%(name)s” could not be compared, because its dL/L is unknown.")
_TIE = N_("“%(name)s” has the same dL/L.")
_ABOVE_LIMIT = N_("That is above the limit line: the dam needs further action, whatever dL/L says.")
_NOT_NEEDED = N_("The present risk is already acceptable, so the risk criteria call for no measure.")
_PARTLY_JUDGED = N_("Some kinds of risk lack data, so the true zone may be worse.")
_RAISES = N_("Take care: “%(name)s” raises the risk to life or the economic risk.")
_BELOW_LIMIT = N_("“%(name)s” would bring the dam within the limit line.")
_CHEAPEST_WITHIN = N_(
    "Of the measures that bring the dam within the limit line, “%(name)s” has the lowest whole-life cost."
)
_WITHIN_IN_PART = N_("After “%(name)s” some kinds of risk lack data, so the dam may still be above the limit line.")
_BOUNDED = N_("The dL/L of “%(name)s” is only a lower bound, so it may prove the largest.")
_NONE_BELOW_LIMIT = N_("No measure here is shown to bring the dam within the limit line: combine them or add others.")
_MILDER = N_("“%(name)s” would leave a milder zone.")
_CHEAPER = N_("“%(name)s” has the lowest cost per life.")
_ALARP_AGAINST = N_("By cost per life or disproportion, “%(name)s” is largely or wholly unnecessary.")
_ALARP_FOR = N_("By cost per life or disproportion, “%(name)s” is necessary or fairly so, though its dL/L is below 0.")
_GRADES_DIFFER = N_("Cost per life and disproportion give “%(name)s” different grades.")
_SWTP_SHORT = N_("The willingness to pay does not cover the yearly cost of “%(name)s”: it passes on avoided losses.")
_HORIZON_OTHER = N_("Over the horizon, “%(name)s” has the largest discounted dL/L.")
_HORIZON_NONE = N_("Over the horizon, no measure reaches a discounted dL/L ≥ 0.")


@dataclass(frozen=True, slots=True)
class Advice:
    """``zone`` is what the recommended measure leaves, or the present zone if there is none.

    For a dam above the limit, ``cheapest_within_limit`` is the measure of least whole-life cost that brings it below.
    """

    recommended: str | None
    zone: Zone | None
    next_step: NextStep | None
    statements: tuple[Message, ...]
    disagreements: tuple[Message, ...]
    cheapest_within_limit: str | None = None


def best(lqi_changes: Mapping[str, float | None]) -> str | None:
    """The name with the largest dL/L that is not below 0; of equals, the first."""
    passing = {name: change for name, change in lqi_changes.items() if change is not None and change >= 0}
    largest = max(passing.values(), default=0.0)
    return next((name for name, change in passing.items() if not difference(change, largest)), None)


def advise(
    appraisals: Sequence[Appraisal],
    before: Evaluation,
    after: Mapping[str, Evaluation],
    outlooks: Sequence[Outlook] = (),
) -> Advice:
    """``after`` has each measure's evaluation, by its name."""
    name = best({each.name: each.lqi_change for each in appraisals})
    chosen = next((each for each in appraisals if each.name == name), None)
    left = after[chosen.name] if chosen else before
    unknown = [each for each in appraisals if each.lqi_change is None]
    if chosen:
        said = [_about(_RECOMMENDED, chosen), _about(_RESIDUAL[left.zone], chosen)]
    else:
        verdict = _NONE_KNOWN if len(unknown) == len(appraisals) else _NONE_PASSES
        said = [Message(verdict), Message(_UNCHANGED[left.zone])]
    step = after_works(left.zone)
    within = [each for each in appraisals if after_works(after[each.name].zone) in (NextStep.DONE, NextStep.ALARP)]
    cheapest = _cheapest(within) if after_works(before.zone) is NextStep.QUEUE else None
    if step is NextStep.QUEUE:
        said.append(Message(_ABOVE_LIMIT))
        said += [_about(_BELOW_LIMIT, each) for each in within] or [Message(_NONE_BELOW_LIMIT)]
    if _is_partly_judged(left):
        said.append(Message(_PARTLY_JUDGED))
    if cheapest:
        said.append(_about(_CHEAPEST_WITHIN, cheapest))
        if cheapest is not chosen and _is_partly_judged(after[cheapest.name]):
            said.append(_about(_WITHIN_IN_PART, cheapest))
    said += [_about(_BOUNDED, each) for each in appraisals if each is not chosen and "lqi_change" in each.at_least]
    if len(unknown) < len(appraisals):
        said += [_about(_LEFT_OUT, each) for each in unknown]

    doubts = [_about(_ALARP_FOR, each) for each in appraisals if each.lqi_accepted is False and any(_justified(each))]
    if chosen:
        said += [_about(_TIE, each) for each in appraisals if each is not chosen and _ties(each, chosen)]
        said += [_about(_RAISES, chosen)] if chosen.raises_risk else []
        doubts = [*_doubts(chosen, appraisals, after), *doubts]
        doubts += [Message(_NOT_NEEDED)] if before.zone is Zone.ACCEPTABLE else []
    if outlooks and (later := best({each.name: each.discounted("lqi_change") for each in outlooks})) != name:
        doubts.append(Message(_HORIZON_NONE) if later is None else Message(_HORIZON_OTHER, {"name": later}))
    return Advice(name, left.zone, step, tuple(said), tuple(doubts), cheapest.name if cheapest else None)


def _cheapest(appraisals: Sequence[Appraisal]) -> Appraisal | None:
    """The whole-life cost is K + A/r = c₁/r, so c₁ gives its order. K decides at r = 0, and then the lives saved."""
    if not appraisals or any(each.annualised_cost_yuan is None for each in appraisals):
        return None
    return min(
        appraisals,
        key=lambda each: (each.annualised_cost_yuan, each.capital_cost_yuan or 0, -(each.lives_saved or 0), each.name),
    )


def _is_partly_judged(result: Evaluation) -> bool:
    partly = result.missing_kinds or any(verdict.lower_bound for verdict in result.verdicts.values())
    return bool(partly) and result.zone not in (None, Zone.EXTREME)


def _doubts(chosen: Appraisal, appraisals: Sequence[Appraisal], after: Mapping[str, Evaluation]) -> list[Message]:
    checks = {
        _ALARP_AGAINST: not all(_justified(chosen)),
        _GRADES_DIFFER: chosen.cost_grade != chosen.disproportion_grade,
        _SWTP_SHORT: chosen.swtp_covers_cost is False,
    }
    doubts = [_about(template, chosen) for template, holds in checks.items() if holds]
    costs = {each.name: each.cost_per_life_yuan for each in appraisals if each.cost_per_life_yuan is not None}
    cheapest = min(costs, key=costs.__getitem__, default=None)
    # With a cost per life that is only an upper bound, another measure may be the cheapest.
    is_sure = all(each.name == cheapest or "cost_per_life_yuan" not in each.at_most for each in appraisals)
    if (
        cheapest is not None
        and is_sure
        and (chosen.name not in costs or difference(costs[chosen.name], costs[cheapest]))
    ):
        doubts.append(Message(_CHEAPER, {"name": cheapest}))
    if left := after[chosen.name].zone:
        zones = [(each, after[each.name].zone) for each in appraisals]
        doubts += [_about(_MILDER, each) for each, zone in zones if zone and zone.severity < left.severity]
    return doubts


def _justified(appraisal: Appraisal) -> list[bool]:
    return [grade <= LAST_JUSTIFIED_GRADE for grade in (appraisal.cost_grade, appraisal.disproportion_grade) if grade]


def _ties(first: Appraisal, second: Appraisal) -> bool:
    return first.lqi_change is not None and not difference(first.lqi_change, second.lqi_change or 0.0)


def _about(template: str, appraisal: Appraisal) -> Message:
    return Message(template, {"name": appraisal.name})
