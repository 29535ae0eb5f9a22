"""Applying for a dam to be funded. The outcome is never stored: `apps.funding.why` reads it from the programmes."""

from typing import Any

from django.core.exceptions import ValidationError
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.funding.models import Application
from apps.measures.models import Measure

APPLIED = action("applications.created", _("Funding applied for"))
WITHDRAWN = action("applications.withdrawn", _("Application withdrawn"))
YEARS_AHEAD = 10
MAX_TEXT = 4000


@writes_to("dam")
def apply_for_funding(
    *, actor: User, dam: Dam, year: int, measure: Measure, amount_fen: int, grounds: str
) -> Application:
    dam = dam.current()
    actor.require(EDITORS, dam.region)
    first = timezone.localdate().year
    errors: dict[str, Any] = {}
    if not first <= year <= first + YEARS_AHEAD:
        errors["year"] = _("Choose a budget year from %(first)d to %(last)d.") % {
            "first": first,
            "last": first + YEARS_AHEAD,
        }
    if not Measure.objects.current().filter(dam=dam, pk=measure.pk).exists():
        errors["measure"] = _("Choose one of this dam's measures that rests on its approved assessment.")
    if amount_fen <= 0:
        errors["amount_fen"] = _("The amount applied for must be above 0.")
    if not 0 < len(grounds.strip()) <= MAX_TEXT:
        errors["grounds"] = _("Give the grounds, in at most 4,000 characters.")
    if errors:
        raise ValidationError(errors)
    if Application.objects.filter(dam=dam, year=year, is_withdrawn=False).exists():
        raise ConflictError(_("This dam already has an application for that year. Withdraw it to make another."))
    application = Application(
        dam=dam, year=year, measure=measure, amount_fen=amount_fen, grounds=grounds.strip(), author=actor
    )
    application.clean_fields()
    application.save()
    after = snapshot(application, ["year", "measure", "amount_fen", "grounds"])
    log.record(actor=actor, action=APPLIED, subject=application, after=after)
    return application


@writes_to("application")
def withdraw_application(*, actor: User, application: Application, version: int, reason: str = "") -> Application:
    actor.require(EDITORS, application.dam.region)
    application = application.current(version)
    if application.is_withdrawn:
        raise ConflictError(_("This application has already been withdrawn."))
    log.save_changes(actor, WITHDRAWN, application, {"is_withdrawn": True}, reason.strip())
    return application
