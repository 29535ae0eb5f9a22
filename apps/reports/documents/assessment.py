"""A dam's assessment report."""

from typing import Any

from django.utils.translation import gettext as _

from apps.approvals.models import Approval, Decision
from apps.approvals.signable import PENDING
from apps.assessments import bases, labels, selectors
from apps.assessments.content import dam_risk
from apps.assessments.content.fields import SHOWN_FIGURES
from apps.assessments.explanation import Explanation
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.models.today import changed_results
from apps.assessments.selectors.policies import lead_in
from apps.assessments.summary import FIGURE_LABELS, GRADE_LABEL
from apps.assessments.templatetags.risk import band, kind
from apps.core.figures.source import Working
from apps.core.text import in_wan, labelled, moment, scientific, translate
from apps.reports.documents.figures import frequency_figure
from apps.reports.documents.signatures import was_submitted
from apps.reports.documents.writer import Writer


def write(writer: Writer, assessment: Assessment) -> None:
    seen = assessment.as_submitted if was_submitted(assessment) else {}
    explanation = _as_submitted(assessment) if seen else selectors.explain(assessment)
    if seen:
        _say_if_the_zone_has_moved(writer, assessment)
        _say_if_otherwise(writer, assessment, explanation)
    if assessment.is_screened:
        writer.warning(labels.SCREENED_WARNING)
    dam = assessment.dam
    writer.facts(
        [
            (_("dam"), f"{dam.name} {dam.code or ''}".strip()),
            (_("Region"), dam.region.full_name),
            (_("Capacity (10,000 m³)"), in_wan(explanation.risk.capacity_m3)),
            (GRADE_LABEL, assessment.evidence),
            (_("Criteria"), explanation.criteria_title),
            (_("author"), f"{assessment.author} · {moment(assessment.created_at)}"),
            (_("Status"), assessment.get_status_display()),
        ]
    )
    if seen:
        writer.note(_("The figures use the criteria, province and capacity that held when this was submitted."))
    _summary(writer, assessment, explanation)
    if not assessment.is_screened:
        _zones(writer, explanation)
    _modes(writer, explanation)
    _bases(writer, assessment)
    if assessment.attachments:
        writer.heading(_("Attachments"))
        files = [(file["name"], file["sha256"]) for file in assessment.attachments]
        writer.table(_("Attachments"), [_("Name"), "SHA-256"], files)


def _as_submitted(assessment: Assessment) -> Explanation:
    seen = assessment.as_submitted
    risk = dam_risk(assessment.content, province=seen["province"], capacity_m3=seen["capacity_m3"])
    criteria = CriteriaSet.objects.get(pk=seen["criteria_set"]).criteria
    return Explanation.of(assessment.content, risk, criteria, assessment.grade, assessment.submitted_method)


def _say_if_the_zone_has_moved(writer: Writer, assessment: Assessment) -> None:
    """Only where signers are or were told of it. A move after the last signature leaves the report as it was."""
    signatures = Decision.objects.filter(approval=Approval.objects.of(assessment).first(), verb=Decision.Verb.SIGN)
    if assessment.status in PENDING or signatures.exclude(detail="").exists():
        for caution in changed_results([assessment]):
            if caution.statement:
                writer.warning(caution.text)


def _say_if_otherwise(writer: Writer, assessment: Assessment, shown: Explanation) -> None:
    signed = assessment.submitted_summary
    if (signed.zone, signed.best("risk_index")) != (shown.zone, shown.summary.best("risk_index")):
        differs = _("This version of the program calculates another result. The signers saw: %(zone)s, R = %(index)s.")
        writer.warning(differs % {"zone": signed.zone_label, "index": signed.best("risk_index")})
    today = Explanation.of(assessment.content, shown.risk, shown.criteria, assessment.grade).summary
    if changes := shown.summary.changes_to(today):
        corrected = _(
            "This report shows the figures as they were submitted. The method of calculation has since been "
            "corrected, which changes these: %(changes)s."
        )
        writer.warning(corrected % {"changes": changes})


def _summary(writer: Writer, assessment: Assessment, explanation: Explanation) -> None:
    result = explanation.result
    writer.heading(_("Summary"))
    writer.text(assessment.content.get("summary"))
    summary = explanation.summary
    names = summary.names_led_by(lead_in(assessment.dam.region))
    first, *others = ((FIGURE_LABELS[name], summary.text(name)) for name in names)
    figures: list[tuple[Any, Any]] = [first, (_("Risk zone"), summary.zone_label), *others]
    if not summary.is_screened:
        figures += [
            (_("Governing kind"), kind(result.governing)),
            (_("Consequence score L"), explanation.score),
            (_("Index band"), band(result.index_band)),
        ]
    writer.table(_("Results"), [_("Field"), _("Value")], figures)
    writer.text(explanation.action)
    for gap in explanation.gaps:
        writer.text(gap)
    if result.zone and result.missing_kinds:
        lacking = _("Not evaluated for lack of data, so the true zone may be worse: %(missing)s.")
        writer.text(lacking % {"missing": labels.kinds(result.missing_kinds)})
    for warning in result.warnings:
        writer.text(translate(warning))


def _zone_row(row: dict[str, Any]) -> list[object]:
    if not (verdict := row["verdict"]):
        why = _("Data is missing.") if row["judged"] else _("These criteria do not judge this kind.")
        return [kind(row["kind"]), labels.NOT_EVALUATED, why, None, None, None, None]
    zone = f"{'≥ ' if verdict.lower_bound else ''}{labels.zone_label(verdict.zone)}"
    lines = map(scientific, (verdict.target, verdict.limit, verdict.high_risk))
    return [kind(row["kind"]), zone, row["point"], scientific(verdict.probability, 4), *lines]


def _zones(writer: Writer, explanation: Explanation) -> None:
    writer.heading(_("Risk zones"))
    headings = [_("Kind of risk"), _("Risk zone"), _("Worst point"), _("F (per year)"), *labels.LINES.values()]
    writer.table(_("Zone by kind"), headings, map(_zone_row, explanation.kinds()), range(3, 7))
    writer.note(" ".join(explanation.criteria_notes))
    for title, chart in explanation.charts():
        frequency_figure(writer, title, chart, _("The blue points are this dam."))


def _modes(writer: Writer, explanation: Explanation) -> None:
    writer.heading(_("Failure modes"))
    probability, *losses = SHOWN_FIGURES.values()
    rows = [[row["title"], row["load"], *row["cells"]] for row in explanation.modes()]
    headings = [_("Failure mode"), _("Load"), probability, _("Share of Pf"), *losses]
    writer.table(_("Failure modes"), headings, rows, range(2, 8))
    if not rows:
        writer.text(_("An assessment needs at least one failure mode."))
    if formulas := explanation.formulas():
        writer.heading(_("How it is calculated"))
        for formula in formulas:
            writer.text(formula)
        writer.note(explanation.working.note)


def _bases(writer: Writer, assessment: Assessment) -> None:
    if modes := bases.describe(assessment.content, screened=assessment.is_screened):
        writer.heading(_("What the figures rest on"))
    headings = [_("Field"), _("Low estimate"), _("Best estimate"), _("High estimate"), _("Method")]
    for mode in modes:
        writer.subheading(mode.title)
        writer.text(mode.evidence and labelled(_("Evidence"), mode.evidence))
        rows = [
            (f"{one.label} ({one.grade})" if one.grade else one.label, one.low, one.value, one.high, one.method)
            for one in mode.figures
        ]
        writer.table(mode.title, headings, rows, (1, 2, 3))
        for figure in mode.figures:
            if figure.working:
                _working(writer, f"{figure.label} · {figure.method}", figure.working)


def _working(writer: Writer, title: str, working: Working) -> None:
    if working.rows:
        writer.table(title, working.headings, working.rows, range(working.text_columns, len(working.headings)))
    else:
        writer.text(title)
    writer.text(working.link and working.link[0])
    for formula in working.formulas:
        writer.text(formula)
    for note in working.notes:
        writer.note(note)
