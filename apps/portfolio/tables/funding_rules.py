from collections.abc import Mapping

from django.utils.html import format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import own_name
from apps.core.lists import Column
from apps.dams.models import Dam
from apps.portfolio.funding_rules import Facts
from apps.portfolio.models import FundingRules
from apps.portfolio.rule_terms import CHOICES, UNKNOWN_CLASS, Step, sentences_of


def _sentences(row: FundingRules) -> list[str]:
    return sentences_of(row.content) or [gettext("These rules limit nothing, and require nothing.")]


RULES_COLUMNS = [
    Column(_("region"), "region.full_name", link=FundingRules.get_absolute_url),
    Column(
        _("rules"),
        lambda row: " ".join(_sentences(row)),
        cell=lambda row: format_html_join(
            "", '<div class="text-wrap" style="min-width: 16rem">{}</div>', zip(_sentences(row))
        ),
    ),
    Column(_("document that sets the rules"), "basis"),
]


def dam_columns(facts: Mapping[int, Facts]) -> list[Column]:
    """The dams as the rules see them, so without a class or a step that has been overtaken."""

    def yes_or_no(is_so: bool) -> str:
        return gettext("Yes") if is_so else gettext("No")

    return [
        Column(_("code"), "code"),
        Column(_("name"), "name", cell=str, link=Dam.get_absolute_url),
        Column(_("region"), "region.full_name", show=own_name),
        Column(_("safety class"), lambda dam: str(CHOICES["classes"][facts[dam.pk].safety_class or UNKNOWN_CLASS])),
        Column(_("size class"), "size_class"),
        Column(_("population at risk"), "population_at_risk", numeric=True),
        Column(Step.VERIFIED.label, lambda dam: yes_or_no(facts[dam.pk].is_verified)),
        Column(Step.DESIGNED.label, lambda dam: yes_or_no(facts[dam.pk].is_designed)),
    ]
