"""The prioritisation report of a ranking run."""

from django.db.models import F
from django.utils.translation import gettext as _

from apps.accounts.models import own_name
from apps.assessments import labels
from apps.core.text import in_wan, moment, number, scientific
from apps.portfolio import overview
from apps.portfolio.lists import RANK_LABELS
from apps.portfolio.models import EntryQuerySet, Quantity, RankingEntry, RankingRun
from apps.reports.documents.figures import frequency_figure
from apps.reports.documents.writer import Writer

MOST_ROWS = 200


def write(writer: Writer, run: RankingRun) -> None:
    entries = RankingEntry.objects.filter(run=run).defer("inputs")
    if run.basis == RankingRun.Basis.WORKING:
        writer.warning(
            _(
                "This is a working ranking: it includes draft assessments that nobody has approved. "
                "Do not base a decision on it."
            )
        )
    else:
        writer.text(_("This ranking is calculated from approved assessments. The ranking itself is not signed."))
    criteria = run.criteria_used
    writer.facts(
        [
            (_("Region"), run.region_name),
            (_("Basis"), run.get_basis_display()),
            (_("Dams"), number(entries.count())),
            (_("started by"), run.created_by),
            (_("Finished"), moment(run.finished_at)),
        ]
    )
    writer.heading(_("Criteria"))
    for text in (criteria.title, criteria.source, *criteria.caveats):
        writer.text(text and _(text))
    _zones(writer, run, entries)
    _disagreements(writer, run, entries)
    _ranked(writer, entries.exclude(rank_risk_index=None).ranked_by(Quantity.RISK_INDEX))
    _unranked(writer, entries.filter(rank_risk_index=None))


def _zones(writer: Writer, run: RankingRun, entries: EntryQuerySet) -> None:
    writer.heading(_("Risk zones"))
    rows = [
        (labels.zone_label(row["zone"]), number(row["count"]), labels.ZONE_ACTIONS.get(row["zone"]))
        for row in overview.zone_counts(entries)
    ]
    writer.table(_("Dams in each zone"), [_("Risk zone"), _("Dams"), _("What the zone calls for")], rows, [1])
    chart, plotted, merged = overview.societal_chart(run, entries)
    marks = [
        _("Each point is a dam's worst point, coloured by its zone of societal life risk."),
        _("Dams with a life loss to plot: %(count)s.") % {"count": number(plotted)},
        *([_("Close points share a marker.")] if merged else []),
    ]
    frequency_figure(writer, _("F–N: life loss"), chart, " ".join(marks))


def _say_if_cut(writer: Writer, shown: int, count: int) -> None:
    if shown < count:
        cut = _("The table shows the first %(shown)s of %(count)s dams. The ranking's export has them all.")
        writer.text(cut % {"shown": number(shown), "count": number(count)})


def _name(entry: RankingEntry) -> str:
    return "\n".join(filter(None, (entry.name, entry.code)))


def _disagreements(writer: Writer, run: RankingRun, entries: EntryQuerySet) -> None:
    missed = overview.disagreements(run, entries)
    writer.heading(_("Where the orders disagree"))
    writer.text(
        _(
            "The risk index mostly follows the failure probability. Dams in the top %(top)s by expected life or "
            "economic loss, but not by the index: %(count)s."
        )
        % missed
    )
    rows = [[entry, *(number(getattr(entry, f"rank_{by}")) for by in RANK_LABELS)] for entry in missed["first"]]
    _say_if_cut(writer, len(rows), missed["count"])
    writer.table(_("Where the orders disagree"), [_("dam"), *RANK_LABELS.values()], rows, (1, 2, 3))


def _ranked(writer: Writer, entries: EntryQuerySet) -> None:
    writer.heading(_("Dams ranked by the risk index"))
    headings = [
        _("Rank"),
        _("dam"),
        _("region"),
        _("Risk zone"),
        _("Failure probability (per year)"),
        _("Risk index R"),
        _("Expected life loss (people per year)"),
        _("Expected economic loss (10,000 yuan per year)"),
    ]
    rows = [
        [
            entry.rank_risk_index,
            _name(entry),
            own_name(entry.region_name),
            labels.zone_label(entry.zone),
            scientific(entry.failure_probability),
            number(entry.risk_index),
            scientific(entry.life_risk),
            in_wan(entry.economic_risk),
        ]
        for entry in entries[:MOST_ROWS]
    ]
    if not rows:
        writer.text(_("There are none."))
    _say_if_cut(writer, len(rows), entries.count())
    writer.table(_("Dams ranked by the risk index"), headings, rows, (0, 4, 5, 6, 7))


def _unranked(writer: Writer, entries: EntryQuerySet) -> None:
    writer.heading(_("Dams without a risk index"))
    if not (count := entries.count()):
        writer.text(_("There are none."))
        return
    unknown = _("Dams that lack the data for a rank: %(count)s. This does not mean that their risk is low.")
    writer.text(unknown % {"count": number(count)})
    rows = [
        (_name(entry), entry.region_name, labels.zone_label(entry.zone), labels.inputs(entry.missing))
        for entry in entries.order_by(F("zone_severity").desc(nulls_last=True), "pk")[:MOST_ROWS]
    ]
    _say_if_cut(writer, len(rows), count)
    headings = [_("dam"), _("region"), _("Risk zone"), _("Missing for the risk index")]
    writer.table(_("Dams without a risk index"), headings, rows)
