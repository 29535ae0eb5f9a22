"""Planning a large change outside any lock, and storing it if the log shows nothing that bears on the plan."""

from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from operator import itemgetter
from typing import Any, NamedTuple, Protocol, TypeVar

from django.conf import settings
from django.db import IntegrityError, connection
from django.utils.translation import gettext as _

from apps.audit.appending import settled_snapshot
from apps.audit.chain import HASHED_FIELDS
from apps.audit.models import AuditEvent, WaitingEvent
from apps.core import locks
from apps.core.errors import ConflictError
from apps.core.garbage import without_collecting
from apps.core.writing import current_turn, write_transaction

_TRIES = 3  # judgement


class Prepared(Protocol):
    @property
    def targets(self) -> Collection[Any]:
        """What storing it must lock."""

    @property
    def provinces(self) -> Collection[Any]:
        """The last try locks these too, so that nobody can overtake it again."""

    def is_outdated(self) -> bool:
        """Asked under the locks, so it must be quick. It may say yes in doubt."""


P = TypeVar("P", bound=Prepared)
R = TypeVar("R")


class OvertakenPlanError(ConflictError):
    """Another change, outside the regions that are locked, has made the plan wrong."""

    def __init__(self) -> None:
        super().__init__(_("Others keep changing the same dams, so nothing was saved. Try again in a moment."))


class News(NamedTuple):
    """What an event is about."""

    action: str
    object_type: str
    object_id: int | None
    region_id: int | None
    dam_id: int | None


def news_since(seen: int, *, until: int | None = None) -> list[News]:
    """The committed events after number `seen`, in no order. Unlike other readers, it never takes the chain's lock."""
    columns = itemgetter(*(HASHED_FIELDS.index(name) - HASHED_FIELDS.index("at") - 1 for name in News._fields))
    # These first, or one could join the log between the two queries and be missed by both.
    waiting = [columns(row) for each in WaitingEvent.objects.all() for _at, rows in each.batches for row in rows]
    events = AuditEvent._base_manager.filter(pk__gt=seen, **({"pk__lte": until} if until else {}))
    return list(map(News._make, [*waiting, *events.order_by().values_list(*News._fields)]))


@without_collecting()
def plan_then_store(
    actor: Any,
    prepare: Callable[[], P],
    store: Callable[[P], R],
    *,
    transaction: Callable[..., AbstractContextManager[None]] = write_transaction,
    on_planned: Callable[[], object] = lambda: None,
) -> R:
    """Call `prepare` with no lock held, and again under the locks only if its plan is outdated. Then call `store`.

    `prepare` writes nothing. All begins anew if the second plan needs further locks, if `store` raises
    `OvertakenPlanError`, or if a constraint finds that another region has taken a code or begun to use a row.
    """
    tries_left = _TRIES
    while True:
        tries_left -= 1
        with settled_snapshot():
            rights, plan = _rights_now(actor), prepare()
        on_planned()
        try:
            with transaction(*plan.targets, *(() if tries_left else plan.provinces)):
                if _rights_now(actor) != rights or plan.is_outdated():
                    plan = prepare()
                    if not _are_locked(plan.targets):
                        raise OvertakenPlanError
                return store(plan)
        except (ConflictError, IntegrityError) as error:
            is_race = any(isinstance(each, OvertakenPlanError | IntegrityError) for each in (error, error.__cause__))
            if not (is_race and tries_left):
                raise


def _rights_now(actor: Any) -> list[Any]:
    actor.refresh_from_db(fields=["is_active", "is_superuser"])
    actor.forget_grants()
    return list(actor.grants)


def _are_locked(targets: Collection[Any]) -> bool:
    turn = current_turn.get()
    assert turn
    return (connection.vendor != "postgresql" and not settings.STRICT_LOCKS) or not locks.needed(targets, turn.held)
