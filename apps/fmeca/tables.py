"""The columns of reviews."""

from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column
from apps.fmeca.models import Review

REVIEW_COLUMNS = [
    Column(_("FMECA review"), str, link=Review.get_absolute_url, sort="title"),
    Column(_("dam"), lambda review: str(review.dam), sort="dam__name"),
    Column(
        _("status"),
        lambda review: review.stage.label if review.is_draft else review.get_status_display(),
        sort="status",
    ),
    Column(_("facilitator"), lambda review: str(review.facilitator)),
    Column(_("created"), "created_at"),
]
