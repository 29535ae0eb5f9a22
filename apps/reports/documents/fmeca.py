"""An FMECA review's report."""

from typing import Any

from django.utils.translation import gettext as _

from apps.assessments.labels import listed
from apps.core.text import labelled, moment, percent
from apps.fmeca.models import Mode, Review
from apps.fmeca.record import Record, record_of
from apps.fmeca.results import Results
from apps.fmeca.scales import SCALES, in_digits
from apps.reports.documents.figures import pareto_figure
from apps.reports.documents.writer import Writer

_DESCRIBED = ("cause", "direct_effect", "final_effect")


def write(writer: Writer, review: Review) -> None:
    results = Results(review)
    if results.undecided:
        writer.warning(
            _("Modes that have no consensus yet, and are in no sum: %(count)s.") % {"count": results.undecided}
        )
    writer.facts(
        [
            (_("dam"), review.dam),
            (_("Region"), review.dam.region.full_name),
            (_("facilitator"), f"{review.facilitator} · {moment(review.created_at)}"),
            (_("Panel"), listed(review.panel())),
            (_("source"), review.get_origin_display()),
            (_("Status"), review.get_status_display()),
            (_("Total criticality"), results.total if results.decided else None),
        ]
    )
    if results.decided:
        _parts(writer, results)
        _modes(writer, results)
    else:
        writer.text(_("Results appear here once modes have a consensus."))
    if screened := review.nodes.exclude(screened_out_because="").values_list("code", "name", "screened_out_because"):
        writer.heading(_("Elements screened out"))
        writer.table(_("Elements screened out"), [_("code"), _("element"), _("Reason")], screened)
    _record(writer, record_of(review))


def _record(writer: Writer, record: Record) -> None:
    if record.reasoned:
        writer.heading(_("Reasons for the consensus"))
        rows: list[Any] = [
            (
                one.mode,
                one.outcome and in_digits(one.outcome.tally.median),
                in_digits(one.mode.levels),
                one.mode.consensus_reason,
            )
            for one in record.reasoned
        ]
        writer.table(
            _("Reasons for the consensus"), [_("Failure mode"), _("Median"), _("Consensus"), _("Reason")], rows
        )
        writer.note(labelled(_("Order of the levels"), " · ".join(str(scale.label) for scale in SCALES)))
    if record.notes or record.removed:
        writer.heading(_("Notes on the scores"))
        writer.text(record.removed)
        writer.table(_("Notes on the scores"), [_("Failure mode"), _("Note")], record.notes)
    if record.dissents:
        writer.heading(_("Dissents"))
        rows = [(dissent.mode, dissent.byline, dissent.text) for dissent in record.dissents]
        writer.table(_("Dissents"), [_("Failure mode"), _("Panel member"), _("Reason")], rows)


def _shares(row: dict[str, Any]) -> list[object]:
    return [row["criticality"], percent(row["share_of_parent"]), percent(row["share"])]


def _share_headings() -> list[str]:
    return [_("Criticality"), _("Share of its parent"), _("Share of the system")]


def _parts(writer: Writer, results: Results) -> None:
    writer.heading(_("Results"))
    pareto_figure(writer, results.pareto(), [part["code"] for part in results.elements])
    for caption, parts in (
        (_("Elements"), results.elements),
        (_("Subsystems, ranked within each level"), results.subsystems),
        (_("Modules"), results.modules),
    ):
        rows = [[part["rank"], part["code"], part["name"], *_shares(part)] for part in parts]
        writer.table(caption, [_("Rank"), _("code"), _("name"), *_share_headings()], rows, (0, 3, 4, 5))


def _modes(writer: Writer, results: Results) -> None:
    writer.heading(_("Failure modes"))
    headings = [_("Rank"), _("code"), _("Failure mode"), *(scale.label for scale in SCALES), *_share_headings()]
    rows = [
        [
            mode["rank"],
            mode["code"],
            labelled(mode["element"], mode["name"]),
            *(mode[scale.key] for scale in SCALES),
            *_shares(mode),
        ]
        for mode in results.modes
    ]
    writer.table(_("Failure modes"), headings, rows, (0, *range(3, 9)))
    for scale in SCALES:
        writer.note(labelled(scale.label, listed(word for _number, word in scale.choices)))
    fields: list[Any] = [Mode._meta.get_field(name) for name in _DESCRIBED]
    described = [
        [mode.code, mode.name, *texts]
        for mode in results.decided
        if any(texts := [getattr(mode, name) for name in _DESCRIBED])
    ]
    headings = [_("code"), _("Failure mode"), *(field.verbose_name for field in fields)]
    writer.table(_("Causes and effects"), headings, described)
