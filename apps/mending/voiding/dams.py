"""What voiding a dam would do, and what restoring it would."""

from django.db.models import Q
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.approvals.signable import PENDING, SIGNED, Status
from apps.assessments.models import Assessment
from apps.core.roles import READERS
from apps.dams.models import Dam
from apps.dams.records import answering_to
from apps.funding.models import Application, Line
from apps.measures.models import Measure
from apps.mending.voiding import dependants
from apps.mending.voiding.outlook import Note, Outlook
from apps.retirement.selectors import requires_decision


def voiding_outlook(user: User, dam: Dam) -> Outlook:
    outlook = Outlook()
    if dam.removal:
        outlook.refuse(_("This dam has already left the register."))
        return outlook
    family = dam.record_ids()
    # Signed together with hundreds of others, with nobody having judged this dam.
    in_passing: list[Note] = []
    for row in dependants.signables_of(family):
        is_adopted = isinstance(row, Assessment) and row.source == Assessment.Source.SCREENED
        (in_passing if is_adopted and row.status in SIGNED else outlook.obstacles).append(dependants.signable_note(row))
    for line in dependants.binding_lines().filter(dam__in=family):
        binds = line.measure_id or line.programme.status in PENDING
        (outlook.obstacles if binds else in_passing).append(dependants.line_note(user, line))
    if not outlook.obstacles and not dependants.is_above(user, dam.region):
        if in_passing:
            outlook.refuse(
                _("A signed record names this dam, so only the region above or an administrator can void it.")
            )
            outlook.obstacles += in_passing
        elif requires_decision(dam.region):
            outlook.refuse(only_from_above())

    outlook.say(_("The dam leaves the register and all later rankings, screenings and plans. Its code becomes free."))
    outlook.say(_("The voiding and your reason show in the list of status changes, also to the region above."))
    outlook.say(_("Rankings, screenings and dossiers that have been made stay as they are."))
    outlook.effects += [Note(_("%(fact)s That stays on the record.") % {"fact": note}, note.url) for note in in_passing]
    _count_own_rows(outlook, dam, _("Hidden with the dam: %(rows)s"))
    for line in Line.objects.filter(dam__in=family, programme__status=Status.DRAFT).exclude(measure=None):
        if user.holds(READERS, line.programme.region):
            text = _("The draft “%(programme)s” funds the dam, and cannot be submitted until it no longer does.")
            outlook.say(text % {"programme": line.programme}, line.programme.get_absolute_url())
    outlook.say(_("It can be restored from its old address."))
    return outlook


def only_from_above() -> str:
    return _(
        "Retiring a dam needs a signed decision here, "
        "so only the region above or an administrator can take one out of the register."
    )


def restoring_outlook(user: User, dam: Dam) -> Outlook:
    outlook = Outlook()
    if dam.removal == Dam.Removal.UNDONE:
        outlook.refuse(_("This dam's import was undone. Import its ledger again, or add the dam."))
    elif dam.removal != Dam.Removal.VOIDED:
        outlook.refuse(_("This dam has not been voided."))
    else:
        _check_codes(outlook, user, dam)
    outlook.say(_("The dam returns to the register as it was, and counts in later rankings, screenings and plans."))
    _count_own_rows(outlook, dam, _("Returning with the dam: %(rows)s"))
    for twin in Dam.objects.filter(region=dam.region_id, name=dam.name).exclude(name="").exclude(pk=dam.pk):
        text = _("The region has another dam called “%(dam)s”. Check that it is not the same one.")
        outlook.say(text % {"dam": twin}, twin.get_absolute_url())
    return outlook


def _check_codes(outlook: Outlook, user: User, dam: Dam) -> None:
    """The code of a merged record counts as its survivor's, on both sides."""
    records = Dam.with_removed.filter(pk__in=dam.record_ids()).exclude(code="")
    for code in dict.fromkeys(records.values_list("code", flat=True)):
        if (holder := answering_to(Q(province=dam.province_id, code=code)).filter(removal="").first()) is None:
            continue
        if not user.holds(READERS, holder.region):
            text = _("A dam outside your regions now has the code %(code)s. Ask the region above.")
            outlook.refuse(text % {"code": code})
            continue
        if holder.code == code:
            text = _("“%(dam)s” now has the code %(code)s. Change that code, or void that dam, first.")
        else:
            text = _("A record merged into “%(dam)s” has the code %(code)s. Undo that merge and change the code first.")
        outlook.refuse(text % {"dam": holder, "code": code}, holder.get_absolute_url())


def _count_own_rows(outlook: Outlook, dam: Dam, heading: str) -> None:
    kinds = (
        (_("Draft assessments"), dam.assessments.filter(status=Status.DRAFT), "assessments:dam"),
        (_("Open FMECA reviews"), dam.reviews.filter(status=Status.DRAFT), "fmeca:dam"),
        (_("Measures"), Measure.objects.live().filter(dam=dam), "measures:dam"),
        (_("Reliability analyses"), dam.analyses.filter(voided_at=None), "reliability:dam"),
        (_("Safety appraisals"), dam.appraisals.all(), "dams:appraisals"),
        (_("Applications"), Application.objects.filter(dam=dam, is_withdrawn=False), "funding:dam"),
    )
    for label, rows, route in kinds:
        if count := rows.count():
            outlook.say(heading % {"rows": f"{label} ({count})"}, "" if dam.removal else reverse(route, args=[dam.pk]))
