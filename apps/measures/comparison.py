"""A dam's current measures beside doing nothing, under the criteria and constants in force."""

from dataclasses import dataclass

from django.utils import timezone

import damrisk
from apps.assessments import selectors
from apps.assessments.content import Content
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.selectors.criteria import in_force
from apps.assessments.summary import without_verdicts
from apps.dams.models import Dam
from apps.measures.models import ConstantSet, Measure
from apps.measures.selectors import ConstantsInForce
from damrisk.appraisal import HORIZON_YEARS, Advice, Appraisal, Constants, Option, Outlook, Risk, advise, outlook


@dataclass(frozen=True)
class Alternative:
    measure: Measure
    option: Option
    result: damrisk.Evaluation
    outlook: Outlook

    @property
    def appraisal(self) -> Appraisal:
        """That of the horizon's first year."""
        return self.outlook.years[0].appraisal


@dataclass(frozen=True)
class Comparison:
    """`constants` are the first year's. `constant_sets` has each year's row, or None where the defaults hold."""

    dam: Dam
    assessment: Assessment
    criteria_set: CriteriaSet
    risk: damrisk.DamRisk
    before: damrisk.Evaluation
    years: range
    pf_growth: float
    constants: Constants
    constant_sets: list[ConstantSet | None]
    alternatives: list[Alternative]
    advice: Advice | None


def compare(
    dam: Dam, *, first_year: int | None = None, years: int | None = None, pf_growth: float | None = None
) -> Comparison | None:
    """None without an approved assessment. By default ten years from this one, with a steady Pf.

    Screened figures are too rough for a zone or a recommendation, and get neither.
    """
    assessment = Assessment.objects.approved().filter(dam=dam).first()
    if assessment is None:
        return None
    first_year, pf_growth = first_year or timezone.localdate().year, pf_growth or 0.0
    span = range(first_year, first_year + (years or max(HORIZON_YEARS)))
    criteria_set, stored = in_force(dam.region), ConstantsInForce()
    constants = [stored.at(dam.region, year) for year in span]
    risk = selectors.risk_of(dam, assessment.content)

    def evaluated(content: Content) -> damrisk.Evaluation:
        result = damrisk.evaluate(selectors.risk_of(dam, content), criteria_set.criteria)
        return without_verdicts(result) if assessment.is_screened else result

    before = evaluated(assessment.content)

    def alternative(measure: Measure) -> Alternative:
        result = evaluated(measure.content_after)
        falls = damrisk.reductions(risk, selectors.risk_of(dam, measure.content_after), criteria_set.criteria)
        option = Option(measure.name, Risk.of(result), measure.capital_cost_fen / 100, measure.yearly_fen / 100, falls)
        ahead = outlook(Risk.of(before), option, dam.population_at_risk, constants, pf_growth)
        return Alternative(measure, option, result, ahead)

    found = [alternative(measure) for measure in Measure.objects.live().filter(assessment=assessment)]
    after = {each.option.name: each.result for each in found}
    appraisals, outlooks = [each.appraisal for each in found], [each.outlook for each in found]
    return Comparison(
        dam=dam,
        assessment=assessment,
        criteria_set=criteria_set,
        risk=risk,
        before=before,
        years=span,
        pf_growth=pf_growth,
        constants=constants[0],
        constant_sets=[stored.row_at(dam.region, year) for year in span],
        alternatives=found,
        advice=advise(appraisals, before, after, outlooks) if found and not assessment.is_screened else None,
    )
