"""The prioritisation report of a ranking run."""

from django.db.models import F
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from apps.accounts.models import own_name
from apps.assessments import labels
from apps.assessments.selectors.policies import lead_in
from apps.assessments.summary import FIGURE_LABELS, GRADE_LABEL, in_order
from apps.core.text import moment, number
from apps.portfolio import overview
from apps.portfolio.models import EntryQuerySet, Quantity, RankingEntry, RankingRun
from apps.portfolio.tables.rankings import RANK_LABELS
from apps.reports.documents.figures import frequency_figure
from apps.reports.documents.writer import Writer

MOST_ROWS = 200
_RANKED_BY = {
    Quantity.LIFE_RISK: gettext_lazy("Dams ranked by expected deaths"),
    Quantity.RISK_INDEX: gettext_lazy("Dams ranked by the risk index"),
    Quantity.ECONOMIC_RISK: gettext_lazy("Dams ranked by expected economic loss"),
}


def write(writer: Writer, run: RankingRun) -> None:
    entries = RankingEntry.objects.filter(run=run).defer("inputs")
    if run.basis == RankingRun.Basis.WORKING:
        writer.warning(
            _(
                "This is a working ranking: it can include draft assessments and screenings that nobody has approved. "
                "Do not base a decision on it."
            )
        )
    else:
        writer.text(_("This ranking is calculated from approved assessments. The ranking itself is not signed."))
    if run.has_earlier_method:
        writer.warning(run.method_notice)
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
    lead = overview.lead_of(entries, lead_in(run.region))
    _ranked(writer, entries, lead)
    _unranked(writer, entries, lead.quantity)
    _zones(writer, run, entries)
    _disagreements(writer, run, entries)
    writer.heading(_("Criteria"))
    for text in (criteria.title, criteria.source, *criteria.caveats):
        writer.text(text and _(text))


def _zones(writer: Writer, run: RankingRun, entries: EntryQuerySet) -> None:
    writer.heading(_("Risk zones"))
    actions = labels.ZONE_ACTIONS | {labels.SCREENED: _("Counted in no zone. Look first at those that rank highest.")}
    rows = [
        (labels.zone_label(row["zone"]), number(row["count"]), actions.get(row["zone"]))
        for row in overview.zone_counts(entries)
    ]
    writer.table(_("Dams in each zone"), [_("Risk zone"), _("Dams"), _("What the zone calls for")], rows, [1])
    chart, plotted, merged = overview.societal_chart(run, entries)
    marks = [
        _("Each point is a dam's worst point, coloured by its zone of societal life risk."),
        _("Dams with a life loss to plot: %(count)s.") % {"count": number(plotted)},
        *([_("Hollow points are screened dams.")] if entries.filter(zone=labels.SCREENED).exists() else []),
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


def _figure(entry: RankingEntry, name: str) -> str:
    return entry.summary.text(name, "\n")


def _standing(entry: RankingEntry) -> str:
    """The zone, over the grade."""
    return f"{entry.summary.zone_label}\n{labels.grade_label(entry.grade) if entry.has_figures else ''}".strip()


def _ranked(writer: Writer, entries: EntryQuerySet, lead: overview.Lead) -> None:
    title, by = _RANKED_BY[lead.quantity], lead.quantity
    writer.heading(title)
    writer.text(lead.notice)
    writer.text(lead.bounds_notice)
    if screened := entries.filter(zone=labels.SCREENED).count():
        writer.text(
            _("Dams whose figures are screened, not assessed: %(count)s.") % {"count": number(screened)}
            + " "
            + _("Their figures are rough, with the range in brackets, and they have a span of zones.")
        )
    if unused := entries.filter(has_unused_assessment=True).count():
        passed_over = _(
            "Dams ranked by their screening, because their assessment is incomplete or of a lower grade: %(count)s."
        )
        writer.text(passed_over % {"count": number(unused)})
    ranked = entries.with_rank(by).ranked_by(by)
    first, *others = in_order(by)
    # With ranges, four figures do not fit across the page.
    others = others[:1] if screened else others
    headings = [_("Rank"), _("dam"), _("region"), FIGURE_LABELS[first], _("Risk zone"), GRADE_LABEL]
    rows = [
        [
            getattr(entry, f"rank_{by}"),
            _name(entry),
            own_name(entry.region_name),
            _figure(entry, first),
            entry.summary.zone_label,
            labels.grade_label(entry.grade),
            *(_figure(entry, name) for name in others),
        ]
        for entry in ranked[:MOST_ROWS]
    ]
    if not rows:
        writer.text(_("There are none."))
    _say_if_cut(writer, len(rows), ranked.count())
    writer.table(title, [*headings, *map(FIGURE_LABELS.get, others)], rows, (0, 3, *range(6, 6 + len(others))))


def _unranked(writer: Writer, entries: EntryQuerySet, by: Quantity) -> None:
    """In the order of R, for those that have it."""
    title, unranked = _("Dams without this rank"), entries.filter(**{f"rank_{by}": None})
    writer.heading(title)
    if not (count := unranked.count()):
        writer.text(_("There are none."))
        return
    unknown = _("Dams that lack the data for a rank: %(count)s. This does not mean that their risk is low.")
    writer.text(unknown % {"count": number(count)})
    order = (F("rank_risk_index").asc(nulls_last=True), F("zone_severity").desc(nulls_last=True), "pk")
    rows = [
        (_name(entry), entry.region_name, _standing(entry), _figure(entry, "risk_index"), labels.inputs(entry.missing))
        for entry in unranked.order_by(*order)[:MOST_ROWS]
    ]
    _say_if_cut(writer, len(rows), count)
    headings = [_("dam"), _("region"), _("Risk zone"), _("Risk index R"), _("Missing for the risk index")]
    writer.table(title, headings, rows, [3])
