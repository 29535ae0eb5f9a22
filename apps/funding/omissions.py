"""What a programme should state and does not. Its pages insist on it. The API goes on, and signers are shown it."""

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.approvals.signable import OPEN, Status
from apps.core.text import named
from apps.funding.models import Line, Programme
from apps.funding.reading import Reading
from apps.portfolio.scenarios.overrides import Override, overrides_of

LABEL = gettext_lazy("Programmes that lack a reason or an interim control")


def overrides(programme: Programme) -> list[Override]:
    """The scenario's pins and exclusions. A reason that it lacks may be given on the dam's line."""
    lines = programme.lines.filter(dam__in=programme.scenario.unexplained_dams).exclude(departure_reason="")
    departs = _("The programme departs from the computed plan: %(reason)s")
    stated = {
        line.dam_id: departs % {"reason": line.departure_reason} if line.is_departure else line.departure_reason
        for line in lines.select_related("planned")
    }
    return overrides_of(programme.scenario, stated)


def omissions(programme: Programme, reading: Reading | None = None) -> list[str]:
    found = []
    if programme.scenario.unexplained_dams and (
        bare := [row.entry for row in overrides(programme) if row.entry and not row.reason]
    ):
        found.append(_("These dams were pinned or excluded without a reason: %(dams)s.") % {"dams": named(bare)})
    if names := _names(programme.unresolved_lines().uncontrolled()):
        message = _("These dams stay in a mandatory zone despite their works, and have no interim control: %(dams)s.")
        found.append(message % {"dams": named([*names.values()])})
    if programme.status in OPEN and not programme.amends_id:
        # Once the author has changed such a line it is their own statement, which signers acknowledge.
        elsewhere = programme.lines.filter(is_mandatory=True, interim_control=Line.Control.FUNDED_ELSEWHERE)
        filled_in = _names(elsewhere.filter(version=1))
        held = (reading or Reading(programme)).others.holding if filled_in else {}
        if lapsed := [name for dam, name in filled_in.items() if dam not in held]:
            message = _(
                "No other programme funds these mandatory dams any more. "
                "Fund them, or give an interim control: %(dams)s."
            )
            found.append(message % {"dams": named(lapsed)})
    return found


def _names(lines: QuerySet[Line]) -> dict[int, str]:
    return {dam: name or code for dam, name, code in lines.values_list("dam", "entry__name", "entry__code")}


def incomplete(programmes: QuerySet[Programme]) -> list[int]:
    """Return the ids of those with omissions that can still be made good: none of a past year, or being amended."""
    amendments = Programme.objects.filter(amends=OuterRef("pk"), status__in=OPEN)
    current = programmes.filter(~Exists(amendments), status=Status.APPROVED, year__gte=timezone.localdate().year)
    rows = (current | programmes.filter(status__in=OPEN)).select_related("scenario").defer("scenario__summary")
    return [programme.pk for programme in rows if omissions(programme)]
