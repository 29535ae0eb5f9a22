"""Marking changes of status as seen by the region above."""

from collections.abc import Collection

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.locks import SHARED, Named
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.retirement import changes
from apps.retirement.models import Sighting

SEEN = action("retirement.seen", _("Change of status marked as seen"))
MAX_AT_ONCE = 500


@write_transaction(SHARED, Named("sightings"))
def mark_seen(*, actor: User, event_ids: Collection[int]) -> int:
    """Return how many were newly marked. Those that somebody has marked meanwhile stay as they are."""
    actor.require(EDITORS)
    unseen = set(event_ids) - set(Sighting.objects.filter(event_id__in=event_ids).values_list("event_id", flat=True))
    if not unseen <= changes.awaiting(actor):
        raise PermissionDenied(
            _("Only an engineer or administrator of a region above the dam, who did not make the change, can mark it.")
        )
    Sighting.objects.bulk_create(Sighting(event_id=pk, seen_by=actor) for pk in sorted(unseen))
    entries = [log.Entry(SEEN, dam, after={"event": pk}) for pk, dam in changes.dams_of(unseen)]
    log.record_many(actor=actor, entries=entries)
    return len(unseen)
