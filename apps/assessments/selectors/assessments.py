from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils.translation import gettext as _

import damrisk
from apps.accounts.models import Area, Region, User
from apps.approvals.signable import SIGNED, Status
from apps.assessments import content as contents
from apps.assessments.evidence import strength
from apps.assessments.explanation import Explanation
from apps.assessments.models import Assessment
from apps.assessments.selectors.criteria import CriteriaInForce, in_force
from apps.core.caching import once
from apps.core.db import id_batches
from apps.core.roles import EDITORS
from apps.dams.models import Dam, DamQuerySet


def criteria_of(dam: Dam) -> damrisk.Criteria:
    return in_force(dam.region).criteria


def risk_of(dam: Dam, content: Mapping[str, Any]) -> damrisk.DamRisk:
    return contents.dam_risk(content, province=dam.region.names[0], capacity_m3=dam.capacity_m3)


def explain_content(
    dam: Dam, content: Mapping[str, Any], criteria: damrisk.Criteria | None = None, grade: str = ""
) -> Explanation:
    return Explanation.of(content, risk_of(dam, content), criteria or criteria_of(dam), grade)


def explain(assessment: Assessment, criteria: damrisk.Criteria | None = None) -> Explanation:
    """Under the criteria in force today, unless others are given."""
    return explain_content(assessment.dam, assessment.content, criteria, assessment.grade)


def since_submission(assessment: Assessment, today: Explanation) -> str:
    """Say why today's result is not the one that was submitted, and what that was. Empty if they agree."""
    seen = assessment.submitted_summary
    if assessment.is_draft or not seen.values or not (changes := seen.changes_to(today.summary)):
        return ""
    method = assessment.submitted_method
    earlier = Explanation.of(assessment.content, today.risk, today.criteria, assessment.grade, method).summary
    causes = []
    if earlier.changes_to(today.summary):
        causes.append(_("The method of calculation has been corrected since this was submitted."))
    if earlier.changes_to(seen):
        causes.append(_("The criteria or the register have changed since this was submitted."))
    return " ".join([*causes, _("From then to today: %(changes)s.") % {"changes": changes}])


def usual_comparison(assessment: Assessment) -> Assessment | None:
    """Return the version to compare with: a signed one before an open one, and that before one that was given up.

    Among equals it is the nearest earlier one, or else the nearest later one.
    """

    def remoteness(other: Assessment) -> tuple[bool, bool, bool, int]:
        is_given_up = other.status in (Status.REJECTED, Status.DISCARDED)
        gap = other.number - assessment.number
        return is_given_up, other.status not in SIGNED, gap > 0, abs(gap)

    return min(assessment.dam.assessments.exclude(pk=assessment.pk), key=remoteness, default=None)


def repeats_screening(content: Mapping[str, Any], as_screened: Mapping[str, Any]) -> bool:
    """Whether an assessment's figures are still those that were adopted, whatever has become of its texts."""
    return bool(as_screened) and as_screened["figures"] == contents.best_estimates(content)


def adoption_behind(dam: Dam, content: Mapping[str, Any]) -> Assessment | None:
    """The dam's adopted screening of the highest grade that already has the content's probabilities and deaths."""
    found = contents.best_estimates(content)
    figures = {name: set(found.get(name, ())) - {0} for name in ("probability", "life_loss")}
    if not any(figures.values()):
        return None
    adoptions = [
        row
        for row in Assessment.objects.filter(dam__in=dam.record_ids()).defer("content", "as_submitted")
        if (own := row.as_screened.get("figures"))
        and all(values <= set(own.get(name, ())) for name, values in figures.items())
    ]
    return max(adoptions, key=lambda row: strength(row.as_screened["grade"]), default=None)


def batch_drafts(region: Region, source: str) -> QuerySet[Assessment]:
    dams = Dam.objects.under(region).standing()
    return Assessment.objects.filter(dam__in=dams, status=Status.DRAFT, source=source)


def needing_assessment(dams: DamQuerySet) -> DamQuerySet:
    """Class 2 and 3 dams with no approved assessment, or only one begun before their latest safety appraisal.

    An adopted screening is no assessment.
    """
    approved = Assessment.objects.approved().assessed().filter(dam=OuterRef("pk"))
    current = Exists(approved.filter(created_at__date__gte=Coalesce(OuterRef("appraised_on"), date.min)))
    unsafe = dams.standing().filter(safety_class__in=(Dam.SafetyClass.DEFECTIVE, Dam.SafetyClass.DANGEROUS))
    return unsafe.filter(~current)


def count_needing_assessment(area: Area) -> int:
    return once(
        ("needing assessment", area.paths), lambda: needing_assessment(Dam.objects.filter(area.holds())).count()
    )


def count_drafts(user: User) -> dict[str, int]:
    """Count the drafts that the user may edit, by source. Of the written ones, only their own are counted."""
    drafts = Assessment.objects.within(user, EDITORS, keep_signed=False).filter(status=Status.DRAFT)
    counted = drafts.filter(~Q(source=Assessment.Source.WRITTEN) | Q(author=user)).order_by()
    return dict.fromkeys(Assessment.Source.values, 0) | dict(counted.values_list("source").annotate(count=Count("*")))


def no_longer_tolerable(dams: QuerySet[Any, Any] | Iterable[int]) -> list[int]:
    """Of ids, or a `values("dam")`, the dams whose approved assessment is in another zone by today's criteria."""
    # The ids are read first: by outdated statistics, the database would start from every approved assessment.
    ids = dams.values_list("dam", flat=True) if isinstance(dams, QuerySet) else dams
    approved = Assessment.objects.approved().assessed().select_related("dam__region")
    rows = [row for batch in id_batches(ids) for row in approved.filter(dam__in=batch)]
    if not rows:
        return []
    sets = CriteriaInForce()
    return [
        row.dam_id
        for row in rows
        if damrisk.evaluate(risk_of(row.dam, row.content), sets.at(row.dam.region).criteria).zone
        != damrisk.Zone.TOLERABLE
    ]
