"""The risk that finished works promised to remove, against what they did."""

from math import fsum

from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.assessments.summary import bounded
from apps.core.text import WAN, number, rescale, rough, sentences
from apps.reports.documents.writer import Writer
from apps.reports.trends.money import Delivered, delivered_by_year

_FALLS = ("promised", "achieved")


def _sum(rows: list[Delivered], name: str) -> str:
    known = [value for row in rows if (value := getattr(row, name)) is not None]
    total = rescale(fsum(known), divisor=WAN if name.startswith("economic") else 1) if known else None
    return bounded(rough(total, 3), any(name in row.at_least for row in rows))


class Outcomes:
    """Of the budget years up to the report's, as they are recorded today."""

    def __init__(self, region: Region, year: int) -> None:
        self.year = year
        self.rows = [row for row in delivered_by_year(region) if row.year <= year]

    def summary(self) -> str:
        if not self.rows:
            return _("No finished project has its outcome recorded, so what the works achieved is not yet known.")
        count = _("Projects of the budget years to %(year)d whose outcome is known today: %(count)s.")
        texts = {
            "life": _("Expected deaths a year were to fall by %(promised)s, and fell by %(achieved)s."),
            "economic": _("Expected loss was to fall by %(promised)s × 10,000 yuan a year, and fell by %(achieved)s."),
        }
        kind = next(
            (kind for kind in texts if any(getattr(row, f"{kind}_promised") is not None for row in self.rows)), ""
        )
        parts = [count % {"year": self.year, "count": number(sum(row.projects for row in self.rows))}]
        if not kind:
            return sentences(*parts, _("None has the figures to compare its promise with its result."))
        parts.append(texts[kind] % {fall: _sum(self.rows, f"{kind}_{fall}") for fall in _FALLS})
        if left_out := sum(getattr(row, f"{kind}_unknown") for row in self.rows):
            parts.append(_("Projects left out for want of a figure: %(count)s.") % {"count": number(left_out)})
        return sentences(*parts)

    def write(self, writer: Writer) -> None:
        writer.heading(_("Promised against achieved"))
        if not self.rows:
            writer.text(
                _("No outcome has been recorded yet. After works are accepted, assess the dam again and record it.")
            )
            return
        headings = [
            *(_("Budget year"), _("Projects with an outcome")),
            *(_("Promised (lives per year)"), _("Achieved (lives per year)"), _("Projects left out of the lives")),
            *(_("Promised (10,000 yuan per year)"), _("Achieved (10,000 yuan per year)")),
            _("Projects left out of the economic loss"),
        ]
        groups = [*((row.year, [row]) for row in self.rows), (_("Total"), self.rows)]
        rows = [
            [name, number(sum(row.projects for row in rows)), *_cells(rows, "life"), *_cells(rows, "economic")]
            for name, rows in groups
        ]
        writer.table(_("Risk removed, by budget year"), headings, rows, range(1, len(headings)))
        writer.note(
            _(
                "Projects count once their outcome is recorded or their dam is decommissioned. Promised and achieved "
                "are falls in expected loss, over the projects for which both are known. A new estimate is not counted "
                "as achieved."
            )
        )


def _cells(rows: list[Delivered], kind: str) -> list[str]:
    left_out = sum(getattr(row, f"{kind}_unknown") for row in rows)
    return [*(_sum(rows, f"{kind}_{fall}") for fall in _FALLS), number(left_out)]
