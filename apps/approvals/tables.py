"""The columns of approvals and of chains."""

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.approvals.models import Approval, describe_chain
from apps.core.lists import Column
from apps.core.templatetags.ui import badge

APPROVAL_COLUMNS = [
    Column(_("subject"), str, link=Approval.get_absolute_url, sort="pk"),
    Column(_("region"), "region.full_name"),
    Column(_("status"), "status", cell=lambda row: badge(row.get_status_display(), row.status_tone)),
    Column(_("submitted by"), lambda row: str(row.submitted_by)),
    Column(_("submitted"), "submitted_at"),
    Column(_("fingerprint"), "fingerprint", on_page=False),
]


CHAIN_COLUMNS = [
    Column(_("region"), "region.full_name", link=lambda chain: reverse("approvals:chain", args=[chain.pk])),
    Column(_("kind of subject"), "kind_label", sort="kind"),
    Column(_("steps"), lambda chain: describe_chain(chain.steps)),
]
