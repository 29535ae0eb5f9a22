"""Drafting the decision to keep a tolerable risk. Submitting and signing it is `apps.approvals`."""

from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.approvals.hooks import Hooks, register
from apps.approvals.services.drafts import editable_draft, save_draft
from apps.approvals.signable import OPEN
from apps.audit import log
from apps.audit.actions import action
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam
from apps.funding import retention_rules
from apps.funding.models import Retention

PROPOSED = action("retentions.created", _("Keeping a tolerable risk proposed"))
CHANGED = action("retentions.changed", _("Proposal to keep a risk changed"))
MAX_TEXT = 4000

register(
    Hooks(
        Retention,
        check=retention_rules.require_keepable,
        one_per=("dam_id",),
        take_effect=lambda actor, retention: retention_rules.require_keepable(retention),
    )
)


@writes_to("dam")
def propose_retention(*, actor: User, dam: Dam, values: Mapping[str, Any]) -> Retention:
    dam = dam.current()
    actor.require(EDITORS, dam.region)
    assessment = retention_rules.tolerable_assessment(dam)
    if Retention.objects.filter(dam=dam, status__in=OPEN).exists():
        raise ConflictError(_("This dam already has an open proposal to keep its risk. Finish or discard that one."))
    retention = Retention.objects.create(
        dam=dam, assessment=assessment, author=actor, author_ids=[actor.pk], **_checked(Retention(), values)
    )
    after = snapshot(retention, ["assessment", *Retention.GROUNDS])
    log.record(actor=actor, action=PROPOSED, subject=retention, after=after)
    return retention


@writes_to("retention")
def update_retention(*, actor: User, retention: Retention, version: int, values: Mapping[str, Any]) -> Retention:
    """Saving also rests the draft on the assessment that is approved now."""
    retention = editable_draft(actor, retention, version)
    assessment = retention_rules.tolerable_assessment(retention.dam)
    return save_draft(actor, retention, CHANGED, {**_checked(retention, values), "assessment": assessment})


def _checked(stored: Retention, values: Mapping[str, Any]) -> dict[str, Any]:
    grounds = snapshot(stored, Retention.GROUNDS) | dict(only(values, Retention.GROUNDS))
    errors: dict[str, Any] = {}
    for name in ("benefit", "control", "alarp"):
        grounds[name] = (grounds[name] or "").strip()
        if not 0 < len(grounds[name]) <= MAX_TEXT:
            errors[name] = _("Give the grounds, in at most 4,000 characters.")
    if fault := retention_rules.review_fault(grounds["review_on"]):
        errors["review_on"] = fault
    if errors:
        raise ValidationError(errors)
    return grounds
