"""When a plain edit may change a dam's status. The rules come from a higher app."""

from collections.abc import Callable
from typing import Protocol

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit.actions import action
from apps.core.navigation import Slot
from apps.dams.models import Dam

# The authorities that need no leave from the rules. Each is logged straight after the change that it made.
BY_DECISION = action("dams.status_by_decision", _("Status set by a signed decision"))
BY_WORKS = action("dams.status_by_works", _("Status set by accepted works"))
BY_MERGE = action("dams.status_by_merge", _("Status set by a merge"))
BY_UNDO = action("dams.status_by_undo", _("Status set by undoing an import"))


class Rule(Protocol):
    """Each method says why a plain edit cannot do this, or gives an empty text."""

    def status_refusal(self, dam: Dam, status: str, region: Region | None) -> str: ...

    def move_refusal(self, actor: User, dam: Dam, region: Region) -> str: ...


STATUS_RULES: Slot[Callable[[], Rule]] = Slot()


class StatusRules:
    """The rules, read once and only if needed. Make one for a whole ledger, and ask it about each dam."""

    def __init__(self) -> None:
        self._rules = [make() for make in STATUS_RULES.items()]

    def status_refusal(self, dam: Dam, status: str, region: Region | None = None) -> str:
        """`region` is where the same edit moves the dam. A dam without an id is one that is to be added."""
        if dam.pk and status == dam.status:
            return ""
        return next(filter(None, (rule.status_refusal(dam, status, region) for rule in self._rules)), "")

    def move_refusal(self, actor: User, dam: Dam, region: Region) -> str:
        if region.pk == dam.region_id:
            return ""
        return next(filter(None, (rule.move_refusal(actor, dam, region) for rule in self._rules)), "")


def status_refusal(dam: Dam, status: str) -> str:
    """Say why a plain edit cannot give the dam this status. Empty if it can.

    An unchanged status costs no query, and a changed one a few small ones. `StatusRules` shares those between dams.
    """
    return "" if dam.pk and status == dam.status else StatusRules().status_refusal(dam, status)
