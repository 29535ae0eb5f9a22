"""A plan as two JSON documents: `details` has every list in full, `preview` the counts, columns and first entries."""

from collections import defaultdict
from typing import Any

from apps.assessments.content import to_figures
from apps.assessments.evidence import Statement
from apps.assessments.services.ledger_drafts import Outcome
from apps.core.tables import Problem
from apps.core.uploads.forms import layout_of
from apps.imports.planning import Plan, Step
from apps.imports.planning.evidence import stored_evidence
from apps.imports.planning.questions import Question
from apps.imports.planning.steps import Known, stored_figures

SHOWN = 100
_SOURCES_SHOWN = 3
LISTS = ("errors", "warnings", "new", "changed", "unchanged", "drafts", "regions")
SIDE_BY_SIDE = (
    *("name", "former_names", "code", "region", "township", "river", "dam_type", "height_m", "capacity_m3"),
    *("latitude", "longitude", "year_completed", "safety_class", "status"),
)

Document = dict[str, Any]


def describe(plan: Plan) -> Document:
    """Call it before the plan is stored, while the dams still have their old values."""
    details: Document = {name: [] for name in LISTS}
    details["errors"] = [problem.to_dict() for problem in plan.errors]
    details["warnings"] = [problem.to_dict() for problem in plan.warnings]
    details["regions"] = [{"name": place.full_name, "code": place.code} for place in plan.new_places]
    for step in plan.steps:
        entry = _entry(step)
        if not step.known:
            details["new"].append(entry | {name: step.values.get(name) for name in ("height_m", "capacity_m3")})
        elif changes := _changes(step):
            details["changed"].append(entry | {"changes": changes})
        else:
            details["unchanged"].append(entry)
        if step.draft and step.writes_draft:
            old = {**stored_figures(step.draft.latest), **_stated(stored_evidence(step.draft.latest))}
            new = {**to_figures(step.draft.content), **_stated(step.draft.evidence)}
            changes = [
                [name, old.get(name), new.get(name)] for name in {**new, **old} if new.get(name) != old.get(name)
            ]
            details["drafts"].append(entry | {"changes": changes})
    table = plan.table
    summary = _abridged(details, len(table.rows))
    # The open ones first, so that answering those that are shown brings up the next.
    questions = sorted(plan.questions, key=lambda question: (question.is_answered, question.record.row))
    if questions:
        details["questions"] = list(map(_question, questions))
        summary["questions"] = details["questions"][:SHOWN]
    counts = {"questions": len(questions), "waiting": sum(question.waits for question in questions)}
    counts |= {"repeated": len(plan.repeated), "left_out": plan.left_out}
    summary["counts"] |= {name: count for name, count in counts.items() if count}
    if evidence := _evidence(plan):
        summary["evidence"] = evidence
    return {"preview": summary | layout_of(table) | {"header_row": table.header_row}, "details": details}


def describe_unreadable(message: str) -> Document:
    details: Document = {name: [] for name in LISTS} | {"errors": [Problem(None, None, None, None, message).to_dict()]}
    layout: Document = {"sheet": None, "sheets": [], "columns": [], "header_row": None}
    return {"preview": _abridged(details, 0) | layout, "details": details}


def _stated(evidence: Statement) -> Document:
    return {name: str(value) for name, value in evidence.fields().items() if value}


def _evidence(plan: Plan) -> Document:
    """By grade, the drafts with their first sources and their span of dates. Empty if no row could make a draft."""
    drafts = [step.draft for step in plan.steps if step.draft and step.draft.outcome != Outcome.KEPT]
    by_grade = defaultdict(list)
    for draft in drafts:
        if draft.outcome != Outcome.UNCHANGED:
            by_grade[draft.evidence.grade].append(draft.evidence)
    grades = []
    for grade, statements in by_grade.items():
        sources = list(dict.fromkeys(each.source for each in statements if each.source))
        days = sorted({str(each.date) for each in statements if each.date})
        shown = {"sources": sources[:_SOURCES_SHOWN], "more_sources": len(sources) > _SOURCES_SHOWN}
        grades.append({"grade": grade, "drafts": len(statements), **shown, "dates": days[:1] + days[1:][-1:]})
    revises = any(stored_figures(draft.latest) for draft in drafts)
    return {"grades": grades, "revises_imports": revises} if drafts else {}


def _abridged(details: Document, rows: int) -> Document:
    counts = {"rows": rows} | {name: len(details[name]) for name in LISTS}
    return {"counts": counts} | {name: details[name][:SHOWN] for name in LISTS}


def _entry(step: Step) -> Document:
    record, dam = step.record, step.known.dam if step.known else None
    return {
        "row": record.row,
        "dam": dam.pk if dam else None,
        "code": step.values.get("code", dam.code) if dam else record.code,
        "name": step.values.get("name", dam.name) if dam else record.name,
        "region": step.place.full_name,
    }


def _question(question: Question) -> Document:
    candidates = [
        _side(each.other) | {"value": each.value, "likeness": {k: int(v) for k, v in each.likeness._asdict().items()}}
        for each in question.candidates
    ]
    return {
        "key": question.key,
        "kind": str(question.kind),
        "row": question.record.row,
        "record": _side(question.step) | {"code": question.record.code},
        "candidates": candidates,
        "choices": question.choices,
        "answer": question.answer,
        "is_answered": question.is_answered,
    }


def _side(item: Step | Known) -> Document:
    """A row or a dam, as it stands beside another."""
    if isinstance(item, Known):
        side, source = {"dam": item.dam.pk, "region": item.place.full_name}, vars(item.dam)
    else:
        side, source = {"row": item.record.row, "region": item.placement.place.full_name}, vars(item.record)
    return side | {name: source.get(name) for name in SIDE_BY_SIDE if name != "region"}


def _changes(step: Step) -> list[list[Any]]:
    """Field, old and new value. One of the other columns is named "extra.HEADER"."""
    assert step.known
    dam = step.known.dam
    changes = [[name, getattr(dam, name), value] for name, value in step.values.items() if name != "extra"]
    if step.moves:
        changes.append(["region", step.known.place.full_name, step.place.full_name])
    extra = step.values.get("extra", dam.extra)
    return changes + [
        [f"extra.{key}", dam.extra.get(key), extra.get(key)]
        for key in extra | dam.extra
        if extra.get(key) != dam.extra.get(key)
    ]
