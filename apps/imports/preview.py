"""A plan as two JSON documents: `details` has every list in full, `preview` the counts, columns and first entries."""

from typing import Any

from apps.assessments.content import to_figures
from apps.assessments.from_ledger import Outcome
from apps.core.tables import Problem
from apps.imports.planning import Plan, Step
from apps.imports.planning.steps import stored_figures

SHOWN = 100
LISTS = ("errors", "warnings", "new", "changed", "unchanged", "drafts", "regions")

Document = dict[str, Any]


def describe(plan: Plan) -> tuple[Document, Document]:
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
        if step.draft and step.draft.outcome in (Outcome.NEW, Outcome.CHANGED):
            old, new = stored_figures(step.draft.latest), to_figures(step.draft.content)
            changes = [
                [name, old.get(name), new.get(name)] for name in {**new, **old} if new.get(name) != old.get(name)
            ]
            details["drafts"].append(entry | {"changes": changes})
    table = plan.table
    layout = {"sheet": table.sheet, "sheets": table.sheet_names, "columns": [c.to_dict() for c in table.columns]}
    summary = _abridged(details, len(table.rows))
    if plan.left_out:
        summary["counts"]["left_out"] = plan.left_out
    return summary | layout | {"header_row": table.header_row}, details


def describe_unreadable(message: str) -> tuple[Document, Document]:
    details: Document = {name: [] for name in LISTS} | {"errors": [Problem(None, None, None, None, message).to_dict()]}
    return _abridged(details, 0) | {"sheet": None, "sheets": [], "columns": [], "header_row": None}, details


def _abridged(details: Document, rows: int) -> Document:
    counts = {"rows": rows} | {name: len(details[name]) for name in LISTS}
    return {"counts": counts} | {name: details[name][:SHOWN] for name in LISTS}


def _entry(step: Step) -> Document:
    record, dam = step.record, step.known.dam if step.known else None
    return {
        "row": record.row,
        "dam": dam.pk if dam else None,
        "code": record.code or (dam.code if dam else ""),
        "name": record.name or (dam.name if dam else ""),
        "region": step.place.full_name,
    }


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
