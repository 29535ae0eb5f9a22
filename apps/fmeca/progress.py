"""Who has finished the open round. It tells how much an expert has scored, never what."""

from typing import Any

from django.db.models import Count, Q

from apps.fmeca.models import Review
from damrisk.fmeca import SCALES


def panel_progress(review: Review) -> list[dict[str, Any]]:
    current = review.open_round()
    complete = Q(abstained=True) | Q(*((f"{scale}__isnull", False) for scale in SCALES))
    done = dict(current.scores.filter(complete).order_by().values_list("user").annotate(Count("pk"))) if current else {}
    total = current.modes.count() if current else None
    return [
        {
            "id": panelist.pk,
            "user": panelist.user_id,
            "name": panelist.user.signature,
            "scored": done.get(panelist.user_id, 0) if current else None,
            "modes": total,
            "finished": bool(current and panelist.finished_round == current.number),
        }
        for panelist in review.panelists.select_related("user")
    ]
