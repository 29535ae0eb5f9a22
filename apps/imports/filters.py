import django_filters
from django.utils.translation import gettext_lazy as _

from apps.core.lists import NarrowingFilter, SearchFilter
from apps.imports.models import LedgerImport


class LedgerImportFilter(django_filters.FilterSet):
    search = SearchFilter("filename", "uploaded_by__username", "uploaded_by__name")
    status = django_filters.ChoiceFilter(label=_("Status"), choices=LedgerImport.Status.choices)
    mine = NarrowingFilter(
        "waiting", _("Uploaded ledgers to confirm or discard"), lambda rows, user: rows.waiting_for(user)
    )
