"""The year's money and works, worked out as for a return."""

from decimal import ROUND_HALF_UP, Decimal

from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.core.money import FEN_PER_WAN
from apps.core.text import UNKNOWN, number, sentences
from apps.funding.cost_shares import Source
from apps.reports.documents.writer import Writer
from apps.returns.periods import Period
from apps.returns.snapshots import wording
from apps.returns.snapshots.totals import content_of

MOST_ROWS = 30


def in_wan(fen: int | None) -> str:
    """To 100 yuan."""
    return UNKNOWN if fen is None else f"{(Decimal(fen) / FEN_PER_WAN).quantize(Decimal('0.01'), ROUND_HALF_UP):,}"


def say_if_cut(writer: Writer, count: int) -> None:
    if count > MOST_ROWS:
        writer.note(
            _("The table shows the first %(shown)d of %(count)s.") % {"shown": MOST_ROWS, "count": number(count)}
        )


class Works:
    def __init__(self, region: Region, year: int) -> None:
        self.content = content_of(region, Period(year))
        self.groups, self.total = wording.groups(self.content), self.content["total"]

    def summary(self) -> str:
        if not self.content["projects"]:
            return _("No project had been approved by %(day)s.") % {"day": self.content["as_of"]}
        money = _(
            "In the year, %(paid_year)s × 10,000 yuan was paid out, which makes %(paid)s of the %(approved)s "
            "approved to date."
        )
        works = _(
            "Works started in the year: %(started_year)s; accepted: %(finished_year)s. "
            "On %(day)s, still under way: %(under_way)s; projects running late: %(late)s."
        )
        counts = {name: number(self.total[name]) for name in ("started_year", "finished_year", "under_way", "late")}
        return sentences(
            money % {name: in_wan(self.total[f"{name}_fen"]) for name in ("paid_year", "paid", "approved")},
            works % (counts | {"day": self.content["as_of"]}),
        )

    def write(self, writer: Writer) -> None:
        writer.heading(_("Money and works"))
        if not self.content["projects"]:
            writer.text(self.summary())
            return
        self._money(writer)
        counts = ("projects", "started_year", "finished_year", "finished", "under_way", "late", "percent_complete")
        headings = [
            *(_("Projects"), _("Started in the year"), _("Accepted in the year"), _("Accepted to date")),
            *(_("Under works"), _("Late works"), _("Complete (%)"), _("Paid in the year (10,000 yuan)")),
        ]
        for caption, first, group in (
            (_("Works by region"), _("Region"), "city"),
            (_("Works by size"), _("Size of the reservoir"), "size"),
        ):
            rows = [
                [row["name"], *(number(row[name]) for name in counts), in_wan(row["paid_year_fen"])]
                for row in (*self.groups[group], self.total | {"name": _("Total")})
            ]
            writer.table(caption, [first, *headings], rows, range(1, len(headings) + 1))
        writer.note(sentences(*wording.notices(self.content | {"is_provisional": False})))
        self._late(writer)

    def _money(self, writer: Writer) -> None:
        amounts = {"approved": _("Approved"), "arrived": _("Arrived"), "paid": _("Paid out")}
        spans = {"_year": _("in the year"), "": _("to date")}
        columns = [(amount, span) for span in spans for amount in amounts]
        rows = [
            [name, *(in_wan(self.total[f"{amount}{source}{span}_fen"]) for amount, span in columns)]
            for source, name in (*((f"_{source}", source.label) for source in Source), ("", _("Total")))
        ]
        headings = [_("source of money"), *(f"{amounts[amount]}\n({spans[span]})" for amount, span in columns)]
        writer.table(_("Money by source (10,000 yuan)"), headings, rows, range(1, len(headings)))

    def _late(self, writer: Writer) -> None:
        late = sorted(self.groups["late_project"], key=lambda row: -row["approved_fen"])
        headings = [
            _("dam"),
            _("region"),
            _("Stage"),
            _("planned finish"),
            _("Complete (%)"),
            _("Approved (10,000 yuan)"),
        ]
        rows = [
            [
                *(row[name] for name in ("name", "region_name", "stage", "planned_finish_on")),
                *(number(row["percent_complete"]), in_wan(row["approved_fen"])),
            ]
            for row in late[:MOST_ROWS]
        ]
        writer.table(_("Late projects, the largest first"), headings, rows, (4, 5))
        say_if_cut(writer, len(late))
