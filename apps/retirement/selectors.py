"""Where a change of status needs a signed decision."""

from functools import cached_property

from django.utils.translation import gettext as _

from apps.accounts.models import Region, User
from apps.core.roles import ADMINISTRATORS
from apps.dams.models import Dam
from apps.retirement.grounds import GROUNDS_FOR
from apps.retirement.models import RetirementPolicy, StatusDecision


class Policies:
    """The regions' rules, read once. This is what `apps.dams` asks before a plain edit."""

    @cached_property
    def _requiring(self) -> dict[int, Region]:
        rows = RetirementPolicy.objects.filter(requires_decision=True).select_related("region")
        return {row.region_id: row.region for row in rows}

    @cached_property
    def _decided(self) -> set[int]:
        rows = StatusDecision.objects.in_force().filter(new_status__in=list(GROUNDS_FOR))
        return set(rows.values_list("dam", flat=True))

    def required_by(self, region: Region) -> Region | None:
        """Return the highest region that requires signed decisions of this one, which may be itself."""
        return next((self._requiring[pk] for pk in region.lineage if pk in self._requiring), None)

    def status_refusal(self, dam: Dam, status: str, region: Region | None) -> str:
        if not self._requiring or not (ruler := self.required_by(dam.region) or (region and self.required_by(region))):
            return ""
        words = {"region": ruler.name, "status": Dam.Status(status).label}
        if not dam.pk:
            is_being_built = status == Dam.Status.UNDER_CONSTRUCTION and not (dam.safety_class or dam.appraised_on)
            if status == Dam.Status.OPERATING or is_being_built:
                return ""
            text = _(
                "%(region)s requires a signed decision for the status “%(status)s”. Add the dam as operating, then "
                "choose “Downgrade or retire” on its page (API: status-decisions)."
            )
        elif status != Dam.Status.OPERATING:
            text = _(
                "%(region)s requires a signed decision for the status “%(status)s”. Choose “Downgrade or retire” on "
                "the dam's page (API: status-decisions)."
            )
        elif dam.pk in self._decided:
            text = _(
                "A signed decision gave the dam its status, and in %(region)s only another can take it back. Choose "
                "“Downgrade or retire” on the dam's page (API: status-decisions)."
            )
        else:
            return ""
        return text % words

    def move_refusal(self, actor: User, dam: Dam, region: Region) -> str:
        """Only somebody who could lift the rule may take a dam out of its reach."""
        ruler = self.required_by(dam.region)
        if not ruler or self.required_by(region) or actor.holds(ADMINISTRATORS, ruler):
            return ""
        return _(
            "%(region)s requires signed decisions for downgrading and retirement, and the new region does not. "
            "Only an administrator of %(region)s can move the dam there."
        ) % {"region": ruler.name}


def requires_decision(region: Region) -> bool:
    return Policies().required_by(region) is not None
