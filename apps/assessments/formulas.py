"""An evaluation's formulas with its numbers filled in, by the version of the method that made it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.utils.translation import gettext as _

import damrisk
from apps.assessments.content.fields import mode_title
from apps.core.text import WAN, in_wan, labelled, number, scientific
from damrisk import expected
from damrisk.index import Severities

_PRECISE = 5


@dataclass(frozen=True)
class Formulas:
    risk: damrisk.DamRisk
    result: damrisk.Evaluation
    criteria: damrisk.Criteria
    method: int

    @property
    def is_by_mode(self) -> bool:
        return self.method > 1 and len(self.risk.modes) > 1 and bool(self.result.failure_probability)

    @property
    def note(self) -> str:
        said = [_("Risk index after Sheng et al. (2008). F₁ takes deaths and F₂ the loss in 10,000 yuan.")]
        if self.is_by_mode and not self.risk.exclusive:
            said.append(
                _(
                    "Modes that fail together cause the largest of their losses. So w is the probability that a mode "
                    "fails and none with a larger loss does."
                )
            )
        elif self.method == 1 and len(self.risk.modes) > 1:
            said.append(_("In this earlier version of the method, each loss is the modes' probability-weighted mean."))
        return " ".join(said)

    def lines(self) -> list[str]:
        index = self._index_by_mode() if self.is_by_mode else self._index()
        return [*self._probability(), *index, *self._expected_losses()]

    def _probability(self) -> list[str]:
        if self.result.failure_probability is None:
            return []
        terms = [scientific(mode.probability, _PRECISE) for mode in self.risk.modes]
        if len(terms) == 1:
            return [f"Pf = {self._pf}"]
        if self.risk.exclusive:
            return [f"Pf = Σp = {' + '.join(terms)} = {self._pf}"]
        return [f"Pf = 1 − Π(1 − p) = 1 − {''.join(f'(1 − {term})' for term in terms)} = {self._pf}"]

    @property
    def _pf(self) -> str:
        return scientific(self.result.failure_probability, _PRECISE)

    def _score(
        self, of: damrisk.FailureMode | damrisk.Evaluation, factors: Severities | None, value: float | None
    ) -> list[str]:
        score = _precise(value)
        if factors is None:
            return [] if value is None else [_("L = %(score)s, as given") % {"score": score}]
        life, economy, society = shown = list(map(_precise, factors))
        deaths, money = of.life_loss or 0, (of.economic_loss_yuan or 0) / WAN
        held = _(" (the base is held between 0 and 1)")
        weighted = " + ".join(f"{w:g} × {f}" for w, f in zip(self.criteria.weights, shown, strict=True))
        return [
            f"F₁ = (lg {_precise(deaths)} / 5)^0.1 = {life}{'' if 1 <= deaths <= 1e5 else held}",
            f"F₂ = (lg({_precise(money)} / 10) / 5)^{self.criteria.b:g} = {economy}"
            + ("" if 10 <= money <= 1e6 else held),
            f"F₃ = lg {_precise(of.social_env_index)} / 4 = {society}",
            f"L = {weighted} = {score}",
        ]

    def _index(self) -> list[str]:
        result = self.result
        lines = self._score(result, result.severities, result.consequence_score)
        if result.risk_index is not None:
            filled = f"1000 × {self._pf} × {_precise(result.consequence_score)}"
            lines.append(f"R = 1000 × Pf × L = {filled} = {number(result.risk_index)}")
        return lines

    def _index_by_mode(self) -> list[str]:
        if self.result.risk_index is None:
            return []
        scores = expected.mode_scores(self.risk, self.criteria)
        lines = [
            labelled(mode_title({"name": mode.name}, at), line)
            for at, (mode, score) in enumerate(zip(self.risk.modes, scores, strict=True))
            for line in self._score(mode, expected.mode_severities(mode, self.criteria), score)
        ]
        sign, weight = self._sign("risk_index"), "p" if self.risk.exclusive else "w"
        index, score = self.result.risk_index, _precise(self.result.consequence_score)
        return [
            *lines,
            f"R = 1000 × Σ {weight}·L {sign} 1000 × ({self._terms(scores, _precise)}) = {number(index)}",
            f"L = R / (1000 × Pf) {sign} {_precise(index)} / (1000 × {self._pf}) = {score}",
        ]

    def _expected_losses(self) -> list[str]:
        figures: list[tuple[str, str, str, Callable[[float | None], str]]] = [
            (_("Expected life loss (people per year)"), "life_loss", "life_risk", number),
            (_("Expected economic loss (10,000 yuan per year)"), "economic_loss_yuan", "economic_risk", in_wan),
            (
                _("Expected ecosystem loss (10,000 yuan per year)"),
                "environmental_loss_yuan",
                "environmental_risk",
                in_wan,
            ),
        ]
        lines = []
        for label, loss, name, show in figures:
            total, mean = getattr(self.result, name), getattr(self.result, loss)
            if total is not None and self.is_by_mode:
                terms = self._terms([getattr(mode, loss) for mode in self.risk.modes], show)
                weight = "p" if self.risk.exclusive else "w"
                lines.append(f"{label} = Σ {weight}·x {self._sign(name)} {terms} = {show(total)}")
            elif total is not None and mean is not None:
                lines.append(f"{label} = {self._pf} × {show(mean)} = {show(total)}")
        return lines

    def _sign(self, name: str) -> str:
        return "≥" if name in self.result.at_least else "="

    def _terms(self, losses: Sequence[float | None], show: Callable[[float | None], str]) -> str:
        pairs = zip(expected.chances_of_worst(self.risk, losses), losses, strict=True)
        return " + ".join(f"{scientific(chance, _PRECISE)} × {show(loss)}" for chance, loss in pairs if chance)


def _precise(value: float | None) -> str:
    return number(value, _PRECISE)
