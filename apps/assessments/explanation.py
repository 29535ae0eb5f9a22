"""An evaluation's formulas with its numbers filled in, for `assessments/parts/explanation.html`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self

from django.utils.translation import gettext as _

import damrisk
from apps.assessments import charts, labels
from apps.assessments.evidence import is_screened
from apps.assessments.spread import Screened, spreads
from apps.assessments.summary import FIGURE_LABELS, RiskSummary, without_verdicts
from apps.core.text import WAN, in_wan, number, percent, rescale, rough, scientific
from damrisk import Kind, Statistic

_PRECISE = 5


@dataclass(frozen=True)
class Explanation:
    risk: damrisk.DamRisk
    result: damrisk.Evaluation
    criteria: damrisk.Criteria
    grade: str = ""
    spread: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, content: Mapping[str, Any], risk: damrisk.DamRisk, criteria: damrisk.Criteria, grade: str) -> Self:
        """A screened content gets its ranges and a span of zones, in place of the verdicts."""
        result = damrisk.evaluate(risk, criteria)
        if not is_screened(grade):
            return cls(risk, result, criteria, grade)
        [spread] = spreads([Screened(content, grade, risk.capacity_m3, result)], criteria)
        return cls(risk, without_verdicts(result), criteria, grade, spread)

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
        return RiskSummary(values, self.zone, self.grade, self.spread)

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
        for mode, carried in zip(self.risk.modes, self.result.shares, strict=True):
            share = carried / pf if pf and carried else carried
            load = labels.Load(mode.load).label
            rows.append({"mode": mode, "load": load, "share": share, "cells": self._cells(mode, share)})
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

    def formulas(self) -> list[str]:
        if self.is_screened:  # their five digits would claim too much
            return []
        return [*self._probability(), *self._score(), *self._index(), *self._expected_losses()]

    def _probability(self) -> list[str]:
        if self.result.failure_probability is None:
            return []
        pf = scientific(self.result.failure_probability, _PRECISE)
        terms = [scientific(mode.probability, _PRECISE) for mode in self.risk.modes]
        if len(terms) == 1:
            return [f"Pf = {pf}"]
        if self.risk.exclusive:
            return [f"Pf = Σp = {' + '.join(terms)} = {pf}"]
        return [f"Pf = 1 − Π(1 − p) = 1 − {''.join(f'(1 − {term})' for term in terms)} = {pf}"]

    def _score(self) -> list[str]:
        result = self.result
        score = number(result.consequence_score, _PRECISE)
        if result.severities is None:
            return [] if result.consequence_score is None else [_("L = %(score)s, as given") % {"score": score}]
        life, economy, society = (number(factor, _PRECISE) for factor in result.severities)
        deaths, money = result.life_loss or 0, (result.economic_loss_yuan or 0) / WAN
        held = _(" (the base is held between 0 and 1)")
        weighted = " + ".join(
            f"{w:g} × {f}" for w, f in zip(self.criteria.weights, (life, economy, society), strict=True)
        )
        return [
            f"F₁ = (lg {number(deaths, _PRECISE)} / 5)^0.1 = {life}{'' if 1 <= deaths <= 1e5 else held}",
            f"F₂ = (lg({number(money, _PRECISE)} / 10) / 5)^{self.criteria.b:g} = {economy}"
            + ("" if 10 <= money <= 1e6 else held),
            f"F₃ = lg {number(result.social_env_index, _PRECISE)} / 4 = {society}",
            f"L = {weighted} = {score}",
        ]

    def _index(self) -> list[str]:
        result = self.result
        if result.risk_index is None:
            return []
        pf, score = scientific(result.failure_probability, _PRECISE), number(result.consequence_score, _PRECISE)
        return [f"R = 1000 × Pf × L = 1000 × {pf} × {score} = {number(result.risk_index)}"]

    def _expected_losses(self) -> list[str]:
        result = self.result
        losses = (
            (_("Expected life loss = %(sum)s people per year"), result.life_loss, result.life_risk, number),
            (
                _("Expected economic loss = %(sum)s (10,000 yuan per year)"),
                result.economic_loss_yuan,
                result.economic_risk,
                in_wan,
            ),
            (
                _("Expected ecosystem loss = %(sum)s (10,000 yuan per year)"),
                result.environmental_loss_yuan,
                result.environmental_risk,
                in_wan,
            ),
        )
        pf = scientific(result.failure_probability, _PRECISE)
        return [
            sentence % {"sum": f"{pf} × {show(loss)} = {show(expected)}"}
            for sentence, loss, expected, show in losses
            if loss is not None and expected is not None
        ]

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
