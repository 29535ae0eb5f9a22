"""An evaluation as it is shown, for `assessments/parts/explanation.html`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from django.utils.translation import gettext as _

import damrisk
from apps.assessments import charts, labels
from apps.assessments.content.fields import mode_title
from apps.assessments.evidence import is_screened
from apps.assessments.formulas import Formulas
from apps.assessments.screened_ranges import Screened, spreads
from apps.assessments.summary import FIGURE_LABELS, RiskSummary, bounded, without_verdicts
from apps.core.text import WAN, in_wan, number, percent, rescale, rough, scientific
from damrisk import Kind, Statistic


@dataclass(frozen=True)
class Explanation:
    risk: damrisk.DamRisk
    result: damrisk.Evaluation
    criteria: damrisk.Criteria
    grade: str = ""
    spread: Mapping[str, Any] = field(default_factory=dict)
    method: int = damrisk.METHOD_VERSION

    @classmethod
    def of(
        cls,
        content: Mapping[str, Any],
        risk: damrisk.DamRisk,
        criteria: damrisk.Criteria,
        grade: str,
        method: int = damrisk.METHOD_VERSION,
    ) -> Self:
        """A screened content gets its ranges and a span of zones, in place of the verdicts."""
        result = damrisk.evaluate(risk, criteria, method=method)
        if not is_screened(grade):
            return cls(risk, result, criteria, grade, method=method)
        [spread] = spreads([Screened(content, grade, risk.capacity_m3, result)], criteria)
        return cls(risk, without_verdicts(result), criteria, grade, spread, method)

    @property
    def is_screened(self) -> bool:
        return is_screened(self.grade)

    @property
    def zone(self) -> str | None:
        """As it is stored and compared."""
        return labels.SCREENED if self.is_screened else self.result.zone

    @property
    def summary(self) -> RiskSummary:
        values = {name: getattr(self.result, name) for name in FIGURE_LABELS}
        return RiskSummary(values, self.zone, self.grade, self.spread, self.result.at_least)

    @property
    def score(self) -> str:
        return bounded(number(self.result.consequence_score), "consequence_score" in self.result.at_least)

    @property
    def gaps(self) -> list[str]:
        """What the missing inputs do to the figures."""
        result, said = self.result, []
        if result.at_least:
            said.append(
                _(
                    "A figure marked “at least” leaves out the failure modes whose loss is unknown. "
                    "It may be far higher."
                )
            )
        if result.missing_inputs:
            unknown = _("The risk index is unknown. Missing: %(missing)s.")
            partial = _("For the whole risk index, some failure modes lack: %(missing)s.")
            said.append(
                (unknown if result.risk_index is None else partial) % {"missing": labels.inputs(result.missing_inputs)}
            )
        return said

    @property
    def action(self) -> Any:
        return labels.ZONE_ACTIONS.get(self.result.zone or "")

    @property
    def criteria_notes(self) -> list[str]:
        return [_(text) for text in (self.criteria.source, *self.criteria.caveats) if text]

    @property
    def criteria_title(self) -> str:
        return _(self.criteria.title)

    def modes(self) -> list[dict[str, Any]]:
        pf, rows = self.result.failure_probability, []
        for at, (mode, carried) in enumerate(zip(self.risk.modes, self.result.shares, strict=True)):
            share = carried / pf if pf and carried else carried
            load = labels.Load(mode.load).label
            title = mode.name or (mode_title({}, at) if self.risk.modes[1:] else _("The dam as a whole"))
            rows.append({"mode": mode, "title": title, "load": load, "share": share, "cells": self._cells(mode, share)})
        return rows

    def _cells(self, mode: damrisk.FailureMode, share: float | None) -> list[str]:
        """The mode's probability, its share of Pf and its four losses, as they are shown."""
        count, money = (rough, _rough_wan) if self.is_screened else (number, in_wan)
        return [
            scientific(mode.probability, 2 if self.is_screened else 3),
            percent(round(share, 2) if share and self.is_screened else share),
            count(mode.life_loss),
            money(mode.economic_loss_yuan),
            count(mode.social_env_index),
            money(mode.environmental_loss_yuan),
        ]

    @property
    def working(self) -> Formulas:
        return Formulas(self.risk, self.result, self.criteria, self.method)

    def formulas(self) -> list[str]:
        return [] if self.is_screened else self.working.lines()  # five digits would claim too much of a screening

    def kinds(self) -> list[dict[str, Any]]:
        return [
            {
                "kind": kind,
                "verdict": (verdict := self.result.verdicts.get(kind)),
                "point": verdict and _point(kind, verdict),
                "judged": kind in self.criteria.lines,
            }
            for kind in Kind
        ]

    def charts(self) -> list[tuple[Any, dict[str, Any]]]:
        """None for a screened dam: one curve against the lines would place it in one zone."""
        return [
            (
                title,
                charts.frequency_chart(
                    kind, self.criteria, [charts.curve_series(curve, _("This dam"))], self.risk, height=300
                ),
            )
            for kind, title in charts.TITLES.items()
            if (curve := self.result.curves[kind]) and not self.is_screened
        ]


def _rough_wan(yuan: float | None) -> str:
    return rough(rescale(yuan, divisor=WAN))


def _point(kind: Kind, verdict: damrisk.Verdict) -> str:
    """What the verdict's probability is the probability of."""
    if verdict.loss is None:
        return "Pf × P(" + _("death | failure") + ")" if verdict.statistic is Statistic.INDIVIDUAL_RISK else "Pf"
    if kind is Kind.SOCIETAL:
        loss = _("%(loss)s people") % {"loss": number(verdict.loss)}
    elif kind is Kind.SOCIO_ENVIRONMENTAL:
        loss = f"I = {number(verdict.loss)}"
    else:
        loss = _("%(loss)s × 10,000 yuan") % {"loss": in_wan(verdict.loss)}
    return f"{loss} ({labels.Load(verdict.load).label})" if verdict.load else loss
