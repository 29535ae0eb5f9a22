"""The columns of a study's dams."""

from collections.abc import Collection
from operator import attrgetter

from django.utils.translation import gettext as _

from apps.accounts.models import own_name
from apps.assessments.tables import grade_column
from apps.core.lists import Column
from apps.portfolio.models import RankInterval, RankStudy
from apps.portfolio.studies.display import chance


def interval_columns(study: RankStudy, funded: Collection[int] | None) -> list[Column]:
    def is_funded(row: RankInterval) -> str:
        return _("Yes") if row.entry_id in (funded or ()) else _("No")

    return [
        Column(_("Rank"), "rank", numeric=True, ascending=True),
        Column(_("code"), "entry.code", on_page=False),
        Column(_("name"), "entry.name", cell=str, link=lambda row: row.entry.get_absolute_url()),
        Column(_("region"), "entry.region_name", show=own_name),
        grade_column(attrgetter("entry.grade")),
        Column(_("90% interval: from rank"), "best_rank", numeric=True, ascending=True),
        Column(_("90% interval: to rank"), "worst_rank", numeric=True, ascending=True),
        Column(_("Chance of the top %(top)d") % {"top": study.top}, "top_chance", show=chance, numeric=True),
        Column(_("Has a range of its own"), "has_own_range"),
        *([] if funded is None else [Column(_("Funded in the latest scenario"), is_funded)]),
    ]
