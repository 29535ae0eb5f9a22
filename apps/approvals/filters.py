from typing import Any

import django_filters
from django.utils.translation import gettext_lazy as _
from rest_framework import exceptions, serializers

from apps.accounts.filters import RegionFilter
from apps.approvals.models import Approval, ApprovalQuerySet
from apps.approvals.signable import kind_choices
from apps.core.lists import SearchFilter


class ApprovalFilter(django_filters.FilterSet):
    inbox = django_filters.ChoiceFilter(
        choices=[
            ("waiting", _("Waiting for my signature")),
            ("returned", _("Returned to me")),
            ("rejected", _("Rejections that I have not read")),
            ("mine", _("Submitted by me")),
        ],
        method="in_inbox",
        label=_("Inbox"),
    )
    search = SearchFilter("subject_label")
    region = RegionFilter()
    kind = django_filters.ChoiceFilter(choices=kind_choices, label=_("Kind of subject"))
    status = django_filters.ChoiceFilter(choices=Approval.Status.choices, label=_("Status"))

    def in_inbox(self, rows: ApprovalQuerySet, name: str, value: str) -> Any:
        user = self.request.user
        if value == "mine":
            return rows.filter(submitted_by=user)
        return {"waiting": rows.waiting_for, "returned": rows.returned_to, "rejected": rows.rejected_for}[value](user)


class ApprovalApiFilter(ApprovalFilter):
    subject = django_filters.NumberFilter(
        method="of_subject", min_value=1, max_value=2**53, decimal_places=0, help_text="An id. It needs `kind`."
    )

    def of_subject(self, rows: Any, name: str, value: int) -> Any:
        if not self.form.cleaned_data["kind"]:
            raise exceptions.ValidationError({"kind": [serializers.Field.default_error_messages["required"]]})
        return rows.filter(items__subject_id=value)
