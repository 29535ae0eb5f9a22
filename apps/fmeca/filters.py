import django_filters
from django import forms
from django.utils.translation import gettext_lazy as _

from apps.accounts.filters import RegionFilter
from apps.approvals.signable import Status
from apps.core.lists import NarrowingFilter, SearchFilter
from apps.dams.records import RecordsFilter


class ReviewFilter(django_filters.FilterSet):
    search = SearchFilter("title", "dam__name", "dam__code")
    region = RegionFilter("dam__region")
    status = django_filters.ChoiceFilter(choices=Status.choices, label=_("Status"))
    mine = NarrowingFilter(
        "facilitated", _("Reviews that I facilitate"), lambda rows, user: rows.filter(facilitator=user)
    )
    dam = RecordsFilter(widget=forms.HiddenInput())


class RemarkFilter(django_filters.FilterSet):
    review = django_filters.NumberFilter("review_id", min_value=1, max_value=2**53, decimal_places=0)
    mode = django_filters.NumberFilter("mode_id", min_value=1, max_value=2**53, decimal_places=0)
    is_dissent = django_filters.BooleanFilter()


class OfReviewFilter(django_filters.FilterSet):
    review = django_filters.NumberFilter(field_name="review_id", min_value=1, max_value=2**53, decimal_places=0)
