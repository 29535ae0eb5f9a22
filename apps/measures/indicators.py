"""An appraisal in words and as JSON, for the page, the API and the command alike."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.assessments.summary import bounded
from apps.core.text import UNKNOWN, in_wan, number, scientific, translate
from damrisk import Evaluation
from damrisk.appraisal import GRADES, Advice, Appraisal, Constants, Option, Risk, after_works


@dataclass(frozen=True)
class Indicator:
    field: str
    label: StrOrPromise
    show: Callable[[Any], str]

    def of(self, appraisal: Appraisal) -> str:
        return self.marked(getattr(appraisal, self.field), appraisal)

    def marked(self, value: Any, appraisal: Appraisal) -> str:
        """A value of this indicator, in words that say if the appraisal has only a bound of it."""
        if self.field in appraisal.at_most:
            return gettext("at most %(figure)s") % {"figure": self.show(value)}
        return bounded(self.show(value), self.field in appraisal.at_least)


def _grade(grade: int | None) -> str:
    return UNKNOWN if grade is None else f"{grade} · {gettext(GRADES[grade])}"


def _answer(answer: bool | None) -> str:
    return UNKNOWN if answer is None else gettext("Yes") if answer else gettext("No")


INDICATORS = (
    Indicator("annualised_cost_yuan", _("Annualised cost c₁ (10,000 yuan per year)"), in_wan),
    Indicator("lives_saved", _("Lives saved ΔLives (people per year)"), number),
    Indicator("loss_avoided_yuan", _("Loss avoided ΔEcon (10,000 yuan per year)"), in_wan),
    Indicator("cost_per_life_yuan", _("Cost per life R_L (10,000 yuan)"), in_wan),
    Indicator("cost_grade", _("Grade of the cost per life"), _grade),
    Indicator("disproportion", _("Disproportion R_L/V"), number),
    Indicator("disproportion_grade", _("Grade of the disproportion"), _grade),
    Indicator("lqi_change", _("Change in life quality dL/L"), scientific),
    Indicator("lqi_accepted", "dL/L ≥ 0", _answer),
    Indicator("swtp_yuan", _("Willingness to pay SWTP (10,000 yuan per year)"), in_wan),
    Indicator("swtp_covers_cost", "SWTP ≥ c₁", _answer),
    Indicator("csls_yuan", _("Cost of saving a statistical life CSLS (10,000 yuan)"), in_wan),
    Indicator("acsls_yuan", _("Net of the loss avoided, ACSLS (10,000 yuan)"), in_wan),
    Indicator("ewacsls_yuan", _("Weighted for equity, EWACSLS (10,000 yuan)"), in_wan),
)


def formulas(before: Risk, option: Option, found: Appraisal, population: float | None, given: Constants) -> list[str]:
    """Each formula with its numbers filled in. Money is in 万元 throughout."""
    after = option.after
    cost, lives, loss = in_wan(found.annualised_cost_yuan), _term(found.lives_saved), _money(found.loss_avoided_yuan)
    people, gdp, value = number(population), in_wan(given.gdp_per_capita_yuan), in_wan(given.value_of_life_yuan)
    exponent, income, lifespan = number(given.utility_exponent), found.income_change, found.life_expectancy_change
    factor, mortality = number(given.demographic_constant), number(given.mortality_rate)
    risks = [f"max({scientific(risk.individual_risk)}, 10⁻⁴)" for risk in (before, after)]
    rate = number(given.discount_rate)
    steps = [
        ("c₁ = r·K + A", f"{rate} × {in_wan(option.capital_cost_yuan)} + {in_wan(option.annual_cost_yuan)}", cost),
        (
            "R_L = max(0, c₁ − V·ΔLives) / ΔLives",
            f"max(0, {cost} − {value} × {lives}) / {lives}",
            in_wan(found.cost_per_life_yuan),
        ),
        ("R_L / V", f"{in_wan(found.cost_per_life_yuan)} / {value}", number(found.disproportion)),
        ("dG/G = (ΔEcon − c₁) / (N·G)", f"({loss} − {cost}) / ({people} × {gdp})", scientific(income)),
        ("dE/E = C_F·ΔLives / (N·m)", f"{factor} × {lives} / ({people} × {mortality})", scientific(lifespan)),
        ("dL/L = q·dG/G + dE/E", f"{exponent} × {_term(income)} + {_term(lifespan)}", scientific(found.lqi_change)),
        (
            "SWTP = (G/q)·C_F·ΔLives / m",
            f"({gdp} / {exponent}) × {factor} × {lives} / {mortality}",
            in_wan(found.swtp_yuan),
        ),
        ("CSLS = c₁ / ΔLives", f"{cost} / {lives}", in_wan(found.csls_yuan)),
        ("ACSLS = (c₁ − ΔEcon) / ΔLives", f"({cost} − {loss}) / {lives}", in_wan(found.acsls_yuan)),
        (
            "EWACSLS = ACSLS / [max(IR₀, 10⁻⁴) / max(IR₁, 10⁻⁴)]",
            f"{_money(found.acsls_yuan)} / [{risks[0]} / {risks[1]}]",
            in_wan(found.ewacsls_yuan),
        ),
    ]
    lines = [
        f"{name}: {UNKNOWN}" if result == UNKNOWN else f"{name} = {filled} = {result}" for name, filled, result in steps
    ]
    lines[1:1] = [
        _fall("ΔLives", before, option, "life_risk", number),
        _fall("ΔEcon", before, option, "economic_risk", in_wan),
    ]
    if found.at_least:
        lines.insert(3, gettext("The lines below take these lower bounds as they stand."))
    return lines


def _fall(symbol: str, before: Risk, option: Option, name: str, show: Callable[[float | None], str]) -> str:
    value, is_at_least = option.reduction(before, name)
    if value is None:
        return f"{symbol}: {UNKNOWN}"
    if is_at_least:
        return f"{symbol} ≥ {show(value)}"
    # Where the reduction is known, a side without a figure has no loss in its known modes.
    return f"{symbol} = {show(getattr(before, name) or 0)} − {show(getattr(option.after, name) or 0)} = {show(value)}"


def _term(value: float | None) -> str:
    return f"({number(value)})" if value and value < 0 else number(value)


def _money(yuan: float | None) -> str:
    return f"({in_wan(yuan)})" if yuan and yuan < 0 else in_wan(yuan)


def risk_data(result: Evaluation) -> dict[str, Any]:
    risks = asdict(Risk.of(result))
    at_least = [name for name in result.at_least if name in risks]
    return risks | {"at_least": at_least, "zone": result.zone, "zones": dict(result.zones)}


def measure_data(found: Appraisal, after: Evaluation) -> dict[str, Any]:
    notes = [translate(note) for note in found.notes]
    left = risk_data(after)
    at_least = [*found.at_least, *left["at_least"]]
    return found.to_dict() | left | {"at_least": at_least, "next_step": after_works(after.zone), "notes": notes}


def advice_data(advice: Advice) -> dict[str, Any]:
    return {
        "recommended": advice.recommended,
        "cheapest_within_limit": advice.cheapest_within_limit,
        "residual_zone": advice.zone,
        "advice": [translate(statement) for statement in advice.statements],
        "disagreements": [translate(statement) for statement in advice.disagreements],
    }
