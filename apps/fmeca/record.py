"""What a reader must know beside a review's levels. Signers, the results page and the report all show it."""

from dataclasses import dataclass

from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.text import named
from apps.fmeca.discussion import Topic, topics
from apps.fmeca.models import Mode, Remark, Review, Score


@dataclass(frozen=True)
class Record:
    dissents: list[Remark]
    reasoned: list[Topic]  # those whose consensus has a reason
    notes: list[tuple[Mode, str]]
    removed: str  # a sentence on the experts who scored and are no longer on the panel, if there are any


def record_of(review: Review) -> Record:
    rows = sorted(topics(review), key=lambda topic: (topic.mode.code, topic.mode.pk))
    return Record(
        dissents=list(review.remarks.filter(is_dissent=True).select_related("mode")),
        reasoned=[topic for topic in rows if topic.mode.consensus_reason],
        notes=[(topic.mode, note) for topic in rows for note in topic.notes],
        removed=_removed(review),
    )


def _removed(review: Review) -> str:
    scores = Score.objects.revealed().filter(round__review=review).exclude(user__in=review.panelists.values("user"))
    if not (names := [user.signature for user in User.objects.filter(pk__in=scores.values("user"))]):
        return ""
    if review.counts_as_first_released:
        message = _("Removed from the panel: %(names)s. Their scores are in the medians that were submitted.")
    else:
        message = _("Removed from the panel: %(names)s. Their scores are not counted.")
    return message % {"names": named(names, most=len(names))}
