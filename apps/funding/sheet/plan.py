"""What a table of progress and payments would record. Making the plan writes nothing."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast
from uuid import uuid4

from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core import stored_json
from apps.core.models import snapshot
from apps.core.tables import Problem, Row, Table
from apps.core.tables.model import in_row_order
from apps.funding import progress
from apps.funding.delivery_checks import require_reportable
from apps.funding.models import Payment, ProgressReport, Project
from apps.funding.sheet.money import settle_money
from apps.funding.sheet.reader import AMOUNTS, TERMS
from apps.funding.sheet.repeats import FROM_ROW, FROM_TOTAL
from apps.funding.sheet.steps import OUTCOMES, Outcome, Step, Term
from apps.funding.sheet.terms import settle_terms
from apps.funding.sheet.totals import TOTALS


@dataclass
class ImportPlan:
    steps: list[Step]
    errors: list[Problem]
    warnings: list[Problem]
    table: Table

    @cached_property
    def payments(self) -> list[Payment]:
        return sorted(self._added(Payment), key=lambda payment: payment.made_on)

    @cached_property
    def reports(self) -> list[ProgressReport]:
        return self._added(ProgressReport)

    @cached_property
    def terms(self) -> dict[Project, dict[str, Any]]:
        found: dict[Project, dict[str, Any]] = defaultdict(dict)
        for term in self._added(Term):
            found[term.project][term.name] = term.value
        return found

    def _added(self, kind: type[Any]) -> list[Any]:
        return [step.record for step in self.steps if step.outcome == "added" and isinstance(step.record, kind)]

    @property
    def counts(self) -> dict[Outcome, int]:
        counts = Counter(step.outcome for step in self.steps)
        return {outcome: counts[outcome] for outcome in OUTCOMES}

    @property
    def has_work(self) -> bool:
        return bool(self.payments or self.reports or self.terms)

    @cached_property
    def fingerprint(self) -> str:
        """Without the references, since that of a total is in the reader's language."""
        payments = [snapshot(row, ("project", "kind", "source", "amount_fen", "made_on")) for row in self.payments]
        reports = [snapshot(row, row.LOGGED_FIELDS) for row in self.reports]
        return stored_json.fingerprint([payments, reports, [[row.pk, terms] for row, terms in self.terms.items()]])

    @property
    def done(self) -> str:
        message = _(
            "Recorded: payments and arrivals %(payments)s, progress reports %(reports)s, "
            "planned dates and contract details %(terms)s. "
            "Already recorded: %(unchanged)s. Left out: %(left_out)s."
        )
        added = {"payments": len(self.payments), "reports": len(self.reports), "terms": len(self._added(Term))}
        return message % dict(self.counts.items(), **added)

    def summary(self) -> dict[str, Any]:
        """What a job keeps of it, as JSON."""
        problems = {name: [each.to_dict() for each in getattr(self, name)] for name in ("errors", "warnings")}
        return {"counts": self.counts, "done": self.done, **problems}


def make_plan(
    actor: User, table: Table, rows: Sequence[tuple[Row, int]], projects: Mapping[int, Project]
) -> ImportPlan:
    """`rows` are the table's, each with the id of its project."""
    steps = [step for row, pk in rows for step in _stated(actor, table, row, projects[pk])]
    groups: dict[tuple[int, type], list[Step]] = defaultdict(list)
    for step in steps:
        if not step.error:
            groups[step.project.pk, type(step.record)].append(step)
    settlers = {Payment: settle_money, ProgressReport: _settle_progress, Term: settle_terms}
    for (pk, kind), group in groups.items():
        settlers[kind](projects[pk], group)
    by_number = {row.number: row for row, _pk in rows}

    def problem(step: Step, message: str) -> Problem:
        column = table.column_of(step.field)
        return table.problem(step.row, step.field, column and table.text(by_number[step.row], column), message)

    errors = [*table.errors, *(problem(step, step.error) for step in steps if step.error)]
    warnings = [*table.warnings, *(problem(step, step.warning) for step in steps if step.warning and not step.error)]
    sound = [step for step in steps if not (step.error or step.is_echo)]
    return ImportPlan(sound, in_row_order(errors), in_row_order(warnings), table)


def _stated(actor: User, table: Table, row: Row, project: Project) -> Iterator[Step]:
    values, common = row.values, {"project": project, "recorded_by": actor}
    undated = "" if values["as_of"] else _("Give the day that this figure describes, in the column “As of”.")
    if values["percent"] is not None:
        report = ProgressReport(as_of=values["as_of"], percent=round(values["percent"], 6), **common)
        yield Step(row.number, "percent", report, error=undated)
    for key, kind in AMOUNTS.items():
        if values[key]:
            stated = {"source": values["source"], "made_on": values["made_on"], "kind": kind or values["kind"]}
            error = "" if all(stated.values()) else _lacking(stated)
            own = {"amount_fen": values[key], "reference": values["reference"] or "", "key": FROM_ROW + uuid4().hex}
            yield Step(row.number, key, Payment(**stated, **own, **common), error=error)
    for key, (kind, source) in TOTALS.items():
        if values[key] is not None:
            # Beside a single payment, a total may be its source's or the whole project's.
            is_single = any(table.column_of(each) for each in AMOUNTS)
            stated = {"kind": kind, "source": source or (not is_single and values["source"]) or ""}
            payment = Payment(made_on=values["as_of"], amount_fen=0, key=FROM_TOTAL + uuid4().hex, **stated, **common)
            yield Step(row.number, key, payment, error=undated, total_fen=values[key])
    yield from (Step(row.number, key, Term(project, key, values[key])) for key in TERMS if values[key])


def _lacking(stated: Mapping[str, Any]) -> str:
    if not stated["kind"]:
        return _("Say whether this amount was paid out or arrived.")
    return _("A payment or arrival needs its source of money and its date.")


def _settle_progress(project: Project, steps: Sequence[Step]) -> None:
    history = list(project.progress_reports.all())
    percents = {day: report.percent for day, report in progress.standing(history).items()}
    firsts: dict[object, Step] = {}
    for step in sorted(steps, key=lambda step: step.day):
        report, first = cast("ProgressReport", step.record), firsts.setdefault(step.day, step)
        is_complete = project.accepted_on and project.accepted_on <= step.day and report.percent == 100
        if first is not step:
            step.follow(first, agrees=cast("ProgressReport", first.record).percent == report.percent)
        elif percents.get(step.day) == report.percent or is_complete:
            step.outcome = "unchanged"
        elif any((old.as_of, old.percent) == (step.day, report.percent) for old in history):
            step.leave_out(
                _("This figure has since been corrected or withdrawn. To restore it, type it on the project's page.")
            )
        elif 0 < (report.percent or 0) < 1:  # more likely a fraction among per cents
            step.leave_out(progress.doubt(report.percent or 0, step.day, {}))
        else:
            _check_report(step, report, percents)
            percents[step.day] = report.percent


def _check_report(step: Step, report: ProgressReport, percents: Mapping[Any, float | None]) -> None:
    with step.checking():
        require_reportable(report)
    step.warning = progress.doubt(report.percent or 0, step.day, percents)
    if step.day in percents:
        step.note = _("Corrects %(percent)s%%") % {"percent": f"{percents[step.day]:g}"}
    elif any(day > step.day for day in percents):
        step.note = _("Kept as history, since a later report stands")
