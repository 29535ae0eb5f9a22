"""What must hold of a plan when it is submitted and at its last signature, and what its readers must be told."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.approvals.signable import OPEN, Caution, Status
from apps.core.errors import ConflictError
from apps.core.money import shown_in_wan
from apps.funding.cautions import keyed_cautions
from apps.funding.models import Plan, Programme
from apps.funding.plans import money
from apps.portfolio.funding_rules import rules_in_force
from apps.portfolio.scenarios import reasons
from apps.portfolio.scenarios.chosen import grades_lacking
from apps.portfolio.scenarios.notices import notices_of


class Review:
    """Of a plan whose scenario has finished."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.is_open = plan, plan.status in OPEN

    @cached_property
    def today(self) -> money.Today:
        return money.Today(self.plan)

    def faults(self, *, is_being_signed: bool = False) -> list[str]:
        """The reserves may absorb what has changed since the plan was worked out, or no plan could ever be signed."""
        plan = self.plan
        if not self.is_open and not is_being_signed:
            return []
        try:
            plan.scenario.run.require_same_region()
        except ConflictError as error:
            return [str(error)]
        found = list(money.overcommitments(money.lacking(self.today.with_planned_works, plan.years[-1])))
        if (year := money.first_open_year(plan.region_id, plan.first_year)) > plan.terms.first_start:
            message = _("The programme for %(year)d has been submitted since this plan was worked out.")
            found.insert(0, message % {"year": year - 1})
        return [*found, _("Change the plan, so that it is worked out again.")] if found else []

    def notices(self) -> list[str]:
        plan = self.plan
        if not self.is_open and plan.status != Status.APPROVED:
            return []
        told = notices_of(plan.scenario)
        found = [*self._money_notices(), *told["notices"]]
        if overtaken := told["overtaken"]:
            message = _("Planned works that can no longer be funded: %(count)d. The first: %(first)s")
            found.append(message % {"count": len(overtaken), "first": overtaken[0]})
        if not reasons.is_proven(plan.scenario):
            found.append(_("The time ran out, and a better plan may exist."))
        if short := len(grades_lacking(plan.scenario)):
            message = _("Planned works that need better evidence before a programme can fund them: %(count)d.")
            found.append(message % {"count": short})
        if rules_in_force(plan.region) != plan.scenario.rules:
            found.append(_("The region's funding rules have changed since this plan was worked out."))
        return [*found, *self._programmes_passed_over()] if self.is_open else found

    def _money_notices(self) -> Iterator[str]:
        if lacks := money.lacking(self.today.with_planned_works):
            year = max(lacks, key=lambda year: lacks[year])
            yield _(
                "Costs or programmes have changed since this plan was worked out. With its reserve untouched, its "
                "works now lack %(amount)s × 10,000 yuan by the end of %(year)d."
            ) % {"year": year, "amount": shown_in_wan(lacks[year])}

    def _programmes_passed_over(self) -> Iterator[str]:
        plan, decided = self.plan, money.decided(self.plan.region_id)
        drafts = Programme.objects.filter(region=plan.region_id, status=Status.DRAFT, amends=None, plan__isnull=False)
        for year in drafts.order_by("year").values_list("year", flat=True):
            message = _("The draft programme for %(year)d cannot be submitted once this plan has been approved.")
            yield message % {"year": year}
        for year in plan.previous.years if plan.previous else ():
            if year < plan.first_year and year not in decided:
                yield _(
                    "There is no programme for %(year)d, and none can be drawn once this plan has been approved. "
                    "That year's money is carried over."
                ) % {"year": year}


def require_sound(plan: Plan) -> None:
    if not plan.scenario.is_finished:
        raise ConflictError(str(Plan.unfinished_message))
    if found := Review(plan).faults():
        raise ValidationError(found)


def cautions(plan: Plan) -> list[Caution]:
    review = Review(plan)

    def warnings() -> Iterator[str]:
        if found := review.faults():
            yield from found[:-1] or found
            yield _("It cannot be approved as it stands. Return it to its author.")
        yield from review.notices()

    return keyed_cautions(warnings, plan.pk)
