"""A programme as its funding decision."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext as _

from apps.accounts.models import own_name
from apps.approvals.models import Approval
from apps.assessments.labels import grade_label
from apps.core.money import shown_in_wan
from apps.core.text import in_wan, labelled, moment, number
from apps.funding import twins
from apps.funding.cost_shares import SHARE_FIELDS
from apps.funding.models import Dossier, Line, Plan, Programme
from apps.funding.overview import Overview
from apps.reports.documents.writer import Writer


def write(writer: Writer, programme: Programme) -> None:
    overview, run = Overview(programme), programme.scenario.run
    facts: list[tuple[str, object]] = [
        (_("programme number"), programme.number),
        (_("Region"), programme.region_name),
        (_("Budget year"), programme.year),
        *([(_("Five-year plan"), _plan_named(programme.plan))] if programme.plan else []),
        (_("Scenario"), programme.scenario),
        (_("Ranking"), f"{run}\n{run.fingerprint}"),
        (_("author"), f"{programme.author} · {moment(programme.created_at)}"),
        (_("Status"), programme.get_status_display()),
    ]
    if programme.amends:
        facts.append((_("amends"), programme.amends))
    if programme.number:
        dossier = Dossier.objects.filter(programme=programme).first()
        facts.append(
            (_("Dossier's fingerprint"), dossier.fingerprint if dossier else _("The dossier has not been made yet."))
        )
    writer.facts(facts)
    twice = [each.text for each in twins.of_programme(programme)]
    for warning in (*overview.faults, *overview.omissions, *twice, *overview.notices):
        writer.text(warning)
    _totals(writer, overview)
    if programme.amends:
        _changes(writer, overview)
    _funded(writer, overview)
    if programme.plan and overview.funded:
        _instalments(writer, overview)
    _departures(writer, overview)
    _overrides(writer, overview)
    _mandatory(writer, _("Mandatory dams left unfunded"), overview.unfunded_mandatory)
    if overview.unresolved:
        _mandatory(writer, _("Funded dams that stay in a mandatory zone"), overview.unresolved)


def _plan_named(plan: Plan) -> str:
    """With the fingerprint that was signed, since a revised plan has the same name."""
    return f"{plan}\n{Approval.objects.of(plan).get(status=Approval.Status.APPROVED).fingerprint}"


def _dam_named(line: Line) -> str:
    return "\n".join(filter(None, (line.entry.name, line.entry.code)))


def _totals(writer: Writer, overview: Overview) -> None:
    programme = overview.programme
    writer.heading(_("Summary"))
    writer.text(programme.reason and labelled(_("Reason"), programme.reason))
    totals = [
        (_("Budget (10,000 yuan)"), shown_in_wan(programme.budget_fen)),
        (_("Committed (10,000 yuan)"), shown_in_wan(overview.amount_fen)),
        (_("Not yet committed (10,000 yuan)"), shown_in_wan(overview.left_fen)),
        (_("Dams funded"), number(len(overview.funded))),
        (_("Lives saved per year"), overview.lives_saved),
        (_("Loss avoided (10,000 yuan per year)"), overview.loss_avoided),
    ]
    if programme.budget_fen != overview.planned_budget_fen:
        totals.insert(0, (overview.planned_budget_label, shown_in_wan(overview.planned_budget_fen)))
    writer.table(_("Summary"), [_("Field"), _("Value")], totals, [1])
    if None in (overview.life_risk, overview.economic_risk):
        writer.note(f"— {_('Unknown for at least one line.')}")
    if overview.has_screened:
        writer.text(
            _("Some of these dams are screened, not assessed, so the lives saved and the loss avoided are rough.")
        )
    labels, amounts = zip(*overview.by_source, (_("Total"), overview.amount_fen), strict=True)
    row = [_("Amount (10,000 yuan)"), *map(shown_in_wan, amounts)]
    writer.table(_("By source of money"), ["", *labels], [row], range(1, len(row)))


def _priced(name: str, fen: int) -> str:
    return _("%(name)s: %(amount)s × 10,000 yuan") % {"name": name, "amount": shown_in_wan(fen)}


def _decided(line: Line | None) -> str:
    if line and line.is_funded_elsewhere:
        return str(Line.Control.FUNDED_ELSEWHERE.label)
    if line is None or not line.measure_id:
        return _("Not funded")
    short = _("(%(amount)s × 10,000 yuan short of its cost)") % {"amount": shown_in_wan(line.short_fen)}
    return _priced(line.measure_name, line.amount_fen) + (f" {short}" if line.short_fen else "")


def _control(line: Line) -> str:
    return labelled(line.get_interim_control_display(), line.interim_note) if line.interim_control else ""


def _in_full(line: Line | None) -> str:
    if line is None:
        return _decided(line)
    shares = " / ".join(shown_in_wan(getattr(line, field)) for field in SHARE_FIELDS) if line.measure_id else ""
    saved = labelled(_("Lives saved per year"), number(line.life_risk))
    effect = f"{line.get_measure_kind_display()} · {saved}" if line.measure_id else ""
    return "\n".join(filter(None, (_decided(line), effect, shares, _control(line), line.departure_reason)))


def _changes(writer: Writer, overview: Overview) -> None:
    writer.heading(_("What this amendment changes"))
    programme = overview.programme
    if programme.amends and programme.amends.budget_fen != programme.budget_fen:
        budgets = f"{shown_in_wan(programme.amends.budget_fen)} → {shown_in_wan(programme.budget_fen)}"
        writer.text(labelled(_("Budget (10,000 yuan)"), budgets))
    headings = [_("dam"), _("Before the amendment"), _("After the amendment"), _("Difference (10,000 yuan)")]
    rows = [[one.dam, *map(_in_full, one.sides), shown_in_wan(one.added_fen)] for one in overview.changes]
    writer.table(_("What this amendment changes"), headings, rows, [3])
    sources = " / ".join(str(label) for label, _amount in overview.by_source)
    writer.note(labelled(_("By source of money"), sources) if rows else _("No line is changed."))


def _funded(writer: Writer, overview: Overview) -> None:
    writer.heading(_("Funded works"))
    if not overview.funded:
        writer.text(_("The programme funds no dam."))
        return
    labels, amounts = zip(*overview.by_source, (_("Total"), overview.amount_fen), strict=True)
    rows = [
        [
            _dam_named(line),
            own_name(line.entry.region_name),
            grade_label(line.entry.grade),
            line.measure_name,
            *(shown_in_wan(getattr(line, field)) for field in (*SHARE_FIELDS, "amount_fen")),
        ]
        for line in overview.funded
    ]
    rows.append([_("Total"), " ", " ", " ", *map(shown_in_wan, amounts)])
    caption = _("{label} (10,000 yuan)").format(label=_("Funded works"))
    writer.table(caption, [_("dam"), _("region"), _("Grade of evidence"), _("Measure"), *labels], rows, range(4, 9))


def _instalments(writer: Writer, overview: Overview) -> None:
    schedule = overview.schedule
    rows = [[_dam_named(line), line.measure_name, *_in_years(cells, line.amount_fen)] for line, cells in schedule.rows]
    rows.append([_("Total"), " ", *_in_years(schedule.totals, overview.amount_fen)])
    headings = [_("dam"), _("Measure"), *schedule.years, _("Total")]
    writer.table(_("Instalments by year (10,000 yuan)"), headings, rows, range(2, len(headings)))
    writer.note(_("The programme approves each whole amount. Its instalments come off those years' budgets."))


def _in_years(cells: Iterable[tuple[int, int | None]], total_fen: int) -> list[str]:
    return [*(" " if fen is None else shown_in_wan(fen) for _year, fen in cells), shown_in_wan(total_fen)]


def _departures(writer: Writer, overview: Overview) -> None:
    writer.heading(_("Departures from the computed plan"))
    if not overview.departures:
        steered = _("The lines follow the plan, but the plan itself was steered by hand, as listed below.")
        writer.text(steered if overview.overrides else _("Every line is as computed."))
        return
    entries = [(str(line), _departure(line), line.given_up) for line in overview.departures]
    subject = f"{_('Computed plan')} → {_('This programme')}"
    _prices(writer, _("Departures from the computed plan"), subject, [*entries, (_("Total"), " ", overview.given_up)])
    writer.note(_("A negative figure is risk removed, or money spent, beyond the plan."))
    if overview.has_short_lines:
        writer.note(
            _("A line with less than its measure's cost counts no reduction, so it gives up at most the figure shown.")
        )


def _prices(writer: Writer, caption: str, subject: str, entries: list[tuple[str, str, dict[str, Any]]]) -> None:
    headings = [
        _("dam"),
        subject,
        _("Lives given up per year"),
        _("Avoided loss given up (10,000 yuan per year)"),
        _("Money freed (10,000 yuan)"),
    ]
    rows = [
        (name, text, number(lost["life_risk"]), in_wan(lost["economic_risk"]), shown_in_wan(lost["freed_fen"]))
        if lost
        else (name, text, *[_("Not computed")] * 3)
        for name, text, lost in entries
    ]
    writer.table(caption, headings, rows, (2, 3, 4))


def _overrides(writer: Writer, overview: Overview) -> None:
    entries = [
        (
            labelled(_("Pinned") if row.is_pin else _("Excluded"), row.entry),
            row.reason or _("No reason given"),
            row.price,
        )
        if row.entry
        else (_("All pins together") if row.is_pin else _("All exclusions together"), " ", row.price)
        for row in overview.overrides
    ]
    if entries:
        writer.heading(_("Dams pinned or excluded by hand"))
        _prices(writer, _("Dams pinned or excluded by hand"), _("Reason"), entries)
        writer.note(
            _(
                "Each price compares the plan, over all its years, with the best plan without that pin or exclusion. "
                "A negative figure is risk removed, or money spent, beyond that plan."
            )
        )


def _departure(line: Line) -> str:
    planned = _priced(line.planned.name, line.planned.cost_fen) if line.planned else _("Not funded")
    return f"{planned} → {_decided(line)}\n{labelled(_('Reason'), line.departure_reason or _('No reason given'))}"


def _mandatory(writer: Writer, caption: str, lines: list[Line]) -> None:
    writer.heading(caption)
    rows = [
        (
            line,
            own_name(line.entry.region_name),
            f"{line.entry.summary.zone_label}\n{grade_label(line.entry.grade)}",
            line.entry.summary.text("life_risk", "\n"),
            _control(line) or _("Not stated"),
        )
        for line in lines
    ]
    if not rows:
        writer.text(_("There are none."))
    headings = [_("dam"), _("region"), _("Zone"), _("Expected deaths per year"), _("Interim control")]
    writer.table(caption, headings, rows, [3])
