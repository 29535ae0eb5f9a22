"""All that a move or a merge would do, and all that stands in its way."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.accounts.models import Membership, Region, User
from apps.approvals.signable import OPEN, Status, signable_models
from apps.audit.display import money
from apps.core.stored_json import fingerprint
from apps.dams.models import Dam
from apps.funding.models import Line, Programme
from apps.jobs.models import Job
from apps.mending.reorganisation.access import Access, changes_of_access
from apps.mending.reorganisation.approvals import pending_approvals, stranded_signers
from apps.mending.reorganisation.plan import Plan
from apps.mending.reorganisation.rules import RuleChange, changes_of_rules

_CODES_SHOWN = 10


@dataclass(frozen=True)
class RegionChange:
    id: int
    before: str
    after: str
    level: str
    is_merged: bool
    dams: int


@dataclass(frozen=True)
class Preview:
    regions: list[RegionChange]
    access: list[Access]
    rules: list[RuleChange]
    #: What becomes of pending approvals, and of this year's and later programmes.
    notes: list[str]
    #: Each says what to do first.
    obstacles: list[str]

    @property
    def dams(self) -> int:
        return sum(region.dams for region in self.regions)

    @property
    def fingerprint(self) -> str:
        """Differs whenever the reader would be told something else."""
        return fingerprint(asdict(self))


def preview(plan: Plan, actor: User) -> Preview:
    counts = dict(plan.dams().order_by().values_list("region").annotate(Count("pk")))
    regions = [
        RegionChange(
            change.region.pk,
            change.region.full_name,
            change.after.full_name,
            change.after.get_level_display(),
            change.is_merge,
            counts.get(change.region.pk, 0),
        )
        for change in plan.changes
    ]
    pending = list(pending_approvals(plan))
    notes = [*_programmes(plan), *stranded_signers(plan)]
    if going_on := sum(not fault for _approval, fault in pending):
        notes.append(_("Pending approvals that go on with the same steps: %(count)d.") % {"count": going_on})
    obstacles = [
        *_clashing_codes(plan),
        *_open_drafts(plan),
        *(fault % {"number": approval.pk} for approval, fault in pending if fault),
        *_last_roles(plan, actor),
        *_active_jobs(plan),
    ]
    return Preview(regions, changes_of_access(plan), changes_of_rules(plan), notes, obstacles)


def _programmes_of(regions: list[Region]) -> QuerySet[Programme]:
    """With those of the regions that were merged into them."""
    own = Q(region__in=regions) | Q(region__merged_into__in=regions)
    return Programme.objects.filter(own).select_related("region").order_by("year", "pk")


def _funded_here(plan: Plan, programme: Programme) -> QuerySet[Line]:
    return programme.lines.funded().filter(dam__in=plan.dams())


def _programmes(plan: Plan) -> Iterator[str]:
    changing, year = [change.region for change in plan.changes], timezone.localdate().year
    receiving = [*plan.gaining, *(region for region in plan.survivors.values() if region.pk not in plan.region.lineage)]
    for programme in _programmes_of([*changing, *plan.losing, *receiving]).filter(
        status=Status.APPROVED, year__gte=year
    ):
        funded = _funded_here(plan, programme).aggregate(count=Count("pk"), fen=Sum("amount_fen"))
        if funded["count"]:
            message = _(
                "“%(programme)s” stays in force with its budget of %(budget)s. "
                "It still pays %(amount)s for works at these dams (%(count)d)."
            )
        else:
            message = _("“%(programme)s” stays in force with its budget of %(budget)s. It funds none of these dams.")
        amounts = {"budget": money(programme.budget_fen), "amount": money(funded["fen"])}
        yield message % {"programme": programme, "count": funded["count"], **amounts}


def _clashing_codes(plan: Plan) -> Iterator[str]:
    if plan.changes_province:
        taken = Dam.objects.filter(province=plan.target.lineage[0]).exclude(code="").values("code")
        if codes := list(plan.dams().filter(code__in=taken).order_by("code").values_list("code", flat=True)):
            message = _(
                "Dams of both provinces have the same code (%(count)d, such as %(codes)s). "
                "Change or clear those codes on one side first."
            )
            yield message % {"count": len(codes), "codes": ", ".join(codes[:_CODES_SHOWN])}


def _open_drafts(plan: Plan) -> Iterator[str]:
    model: Any
    for model in signable_models().values():
        if any(field.name == "region" for field in model._meta.concrete_fields):
            for row in model._default_manager.filter(region__in=plan.survivors, status__in=OPEN):
                message = _("“%(draft)s” belongs to a region that would end. Have it signed or discarded first.")
                yield message % {"draft": row}
    for programme in _programmes_of(plan.losing).filter(status__in=OPEN):
        if _funded_here(plan, programme).exists():
            message = _(
                "“%(programme)s” is not signed yet, and funds dams that would leave its region. "
                "Have it signed or discarded first, or take those dams out of it."
            )
            yield message % {"programme": programme}


def _last_roles(plan: Plan, actor: User) -> Iterator[str]:
    """As when a role is taken away: only a superuser could give such a user another."""
    ending = [membership for membership in plan.memberships if plan.ends(membership)]
    left = Membership.objects.exclude(pk__in=[membership.pk for membership in ending])
    for user in dict.fromkeys(membership.user for membership in ending):
        if not (actor.is_superuser or user.is_superuser or left.filter(user=user).exists()):
            message = _("%(user)s would have no role left. Give them another first, or carry the roles over.")
            yield message % {"user": user.signature}


def _active_jobs(plan: Plan) -> Iterator[str]:
    """A job reads regions and rights when it starts, and stores its result later."""
    above = {*plan.region.lineage, *plan.target.lineage}
    if Job.objects.active().filter(Q(region__path__startswith=plan.region.path) | Q(region__in=above)).exists():
        yield _("A background job is working on these regions. Wait until it has finished, or cancel it.")
