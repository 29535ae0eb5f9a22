"""Declaring that two dams which look alike are two, so that nobody is asked about them again."""

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.roles import EDITORS
from apps.core.writing import writes_to
from apps.dams.models import Dam, DistinctPair

DECLARED = action("dams.declared_distinct", _("Declared to be another dam than its look-alike"))
WITHDRAWN = action("dams.distinction_withdrawn", _("No longer declared to be another dam than its look-alike"))


@writes_to("one", "other")
def declare_distinct(*, actor: User, one: Dam, other: Dam, reason: str = "") -> DistinctPair:
    first, second = sorted((one.current(), other.current()), key=lambda dam: dam.pk)
    _require_both(actor, first, second)
    if first == second:
        raise ValidationError(_("Choose two different dams."))
    pair, is_new = DistinctPair.objects.get_or_create(first=first, second=second)
    if is_new:
        _record(actor, DECLARED, pair, reason)
    return pair


@writes_to("pair.first", "pair.second")
def withdraw_distinction(*, actor: User, pair: DistinctPair, reason: str = "") -> None:
    _require_both(actor, pair.first, pair.second)
    if DistinctPair.objects.filter(pk=pair.pk).delete()[0]:
        _record(actor, WITHDRAWN, pair, reason)


def _require_both(actor: User, *dams: Dam) -> None:
    for dam in dams:
        actor.require(EDITORS, dam.region)


def _record(actor: User, code: str, pair: DistinctPair, reason: str) -> None:
    """In each dam's log. The other is given by its id alone, as it may lie in another county."""
    sides = ((pair.first, pair.second), (pair.second, pair.first))
    log.record_many(
        actor=actor, entries=[log.Entry(code, dam, after={"dam": other.pk}, reason=reason) for dam, other in sides]
    )
