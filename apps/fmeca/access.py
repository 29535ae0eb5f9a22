"""The checks with which this app's services begin, and the context with which its pages do."""

from typing import Any

from django.core.exceptions import PermissionDenied
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.errors import ConflictError
from apps.core.roles import READERS
from apps.fmeca.models import Panelist, Review


def require_facilitator(user: User, review: Review) -> None:
    if not review.may_facilitate(user):
        raise PermissionDenied(_("Only an engineer of the region who is not on the panel can facilitate this review."))


def facilitate(actor: User, review: Review, version: int | None = None, *, during_round: bool = False) -> Review:
    """Inside a write transaction: the fresh draft, with the actor noted as an author and its version raised."""
    require_facilitator(actor, review)
    review = review.current(version)
    review.require_draft()
    if not during_round and review.open_round():
        raise ConflictError(_("A round is open, and the experts are scoring. Close it first."))
    review.author_ids, review.version = review.with_author(actor), review.version + 1
    review.save(update_fields=["author_ids", "version"])
    return review


def panelist_of(user: User, review: Review) -> Panelist:
    if panelist := review.seat_of(user):
        return panelist
    raise PermissionDenied(_("Only the experts on this review's panel can do this."))


def page_context(user: User, review: Review) -> dict[str, Any]:
    """What `fmeca/base.html` needs."""
    return {
        "review": review,
        "stage": review.stage,
        "open_round": review.open_round(),
        "may_facilitate": review.is_draft and review.may_facilitate(user),
        "panelist": review.seat_of(user),
        "sees_dam": user.holds(READERS, review.dam.region),
    }
