"""What must hold of a plan when it is submitted and at its last signature, and what its readers must be told."""

from collections.abc import Iterator

from django.core.exceptions import ValidationError
from django.db.models import Q
from django.utils.functional import cached_property
from django.utils.translation import gettext as _

from apps.approvals.signable import OPEN, Caution, Status
from apps.core.errors import ConflictError
from apps.core.money import shown_in_wan
from apps.funding.cautions import keyed_cautions
from apps.funding.models import Plan, Programme, Project
from apps.funding.plans import ledger, money
from apps.portfolio.funding_rules import rules_in_force
from apps.portfolio.scenarios import reasons
from apps.portfolio.scenarios.chosen import chosen_in, grades_lacking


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
        message = _(
            "The programme for %(year)d has been submitted, amended or returned since this plan was worked out."
        )
        found = [*(message % {"year": year} for year in self._changed_programmes), *found]
        return [*found, _("Change the plan, so that it is worked out again.")] if found else []

    @cached_property
    def _changed_programmes(self) -> list[int]:
        """The years whose programme funds other works than the plan took for granted."""
        known, years = ledger.Known(self.plan.commitments), set()
        for row in self.today.ledger.works:
            was = known.take(row)
            is_cancelled = row.stage == Project.Stage.CANCELLED
            if (was is None and not is_cancelled and not row.accepted_on) or (was and is_cancelled and not was.is_over):
                years.add(row.year)
        return sorted(years.union(row.year for row in known.rows.values() if not row.project))

    def notices(self) -> list[str]:
        plan = self.plan
        if not self.is_open and plan.status != Status.APPROVED:
            return []
        if survivor := plan.region.merged_into:
            message = _("This region has been merged into %(region)s, whose next plan takes over its funded works.")
            return [message % {"region": survivor.name}]
        told = self.today.told
        found = [*self._money_notices(), *told["notices"], *self._planned_twice()]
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

    def _planned_twice(self) -> Iterator[str]:
        """Only what lies in this region is told of a higher region's plan."""
        region = self.plan.region
        related = Q(region__in=region.lineage) | Q(region__path__startswith=region.path)
        others = Plan.objects.filter(related, status=Status.APPROVED, region__merged_into=None).exclude(region=region)
        own = {each.dam: each.cost_fen for each in chosen_in(self.plan.scenario)}
        for other in others.select_related("region", "scenario").order_by("pk"):
            if shared := own.keys() & {each.dam for each in chosen_in(other.scenario)}:
                message = _(
                    "The plan of %(region)s also has works at some of these dams (%(count)d), for which this plan "
                    "gives %(amount)s × 10,000 yuan. Only one programme can fund each."
                )
                amount = shown_in_wan(sum(map(own.__getitem__, shared)))
                yield message % {"region": other.region.name, "count": len(shared), "amount": amount}

    def _programmes_passed_over(self) -> Iterator[str]:
        plan, decided = self.plan, money.decided(self.plan.region_id)
        drafts = Programme.objects.filter(region=plan.region_id, status=Status.DRAFT, amends=None, plan__isnull=False)
        for year in drafts.filter(year__gte=plan.terms.first_start).order_by("year").values_list("year", flat=True):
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
