from collections.abc import Mapping
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import action
from apps.core.models import only, snapshot
from apps.core.roles import ADMINISTRATORS
from apps.core.writing import writes_to
from apps.portfolio.models import FundingRules
from apps.portfolio.rule_conflicts import cleaned

RULES_SET = action("funding_rules.set", _("Funding rules set"))
RULES_REMOVED = action("funding_rules.removed", _("Funding rules removed"))
FIELDS = ("content", "basis")


@writes_to("region")
def create_rules(*, actor: User, region: Region, values: Mapping[str, Any]) -> FundingRules:
    actor.require(ADMINISTRATORS, region)
    if FundingRules.objects.filter(region=region).exists():
        raise ValidationError({"region": _("This region already has funding rules. Edit those.")})
    row = FundingRules(region=region, **_checked(values))
    row.clean_fields()
    row.save()
    log.record(actor=actor, action=RULES_SET, subject=row, after=snapshot(row, FIELDS))
    return row


@writes_to("row")
def update_rules(*, actor: User, row: FundingRules, version: int, values: Mapping[str, Any]) -> FundingRules:
    """A new `content` replaces the whole of the old one."""
    actor.require(ADMINISTRATORS, row.region)
    row = row.current(version)
    before, after = row.save_changes(_checked(values))
    if after:
        log.record(actor=actor, action=RULES_SET, subject=row, before=before, after=after)
    return row


@writes_to("row")
def remove_rules(*, actor: User, row: FundingRules, version: int | None = None, reason: str = "") -> None:
    actor.require(ADMINISTRATORS, row.region)
    row = row.current(version)
    log.record(actor=actor, action=RULES_REMOVED, subject=row, before=snapshot(row, FIELDS), reason=reason)
    row.delete()


def _checked(values: Mapping[str, Any]) -> dict[str, Any]:
    return {name: cleaned(value) if name == "content" else value for name, value in only(values, FIELDS).items()}
