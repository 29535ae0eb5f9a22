"""The register as a ledger, which imports again unchanged."""

from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.assessments.services.ledger_drafts import latest_assessments
from apps.core.exports import Sheet
from apps.core.text import rescale
from apps.dams.condition import QUESTIONS
from apps.dams.models import Dam, SizeClass
from apps.imports.ledger import LEDGER_EXPORT_SCALE, WRITTEN_KEYS, ledger_header
from apps.imports.ledger.evidence import GRADES
from apps.imports.ledger.kept_text import text_header
from apps.imports.planning.evidence import stored_evidence
from apps.imports.planning.steps import DAM_FIELDS, stored_figures
from apps.imports.problem_column import DUE_HEADER

_DUE = "appraisal_due_on"
_KEYS = list(WRITTEN_KEYS)
_KEYS.insert(_KEYS.index("reinforced_on") + 1, _DUE)
_WORDS: dict[str, dict[Any, Any]] = {
    "status": dict(Dam.Status.choices),
    "safety_class": dict(Dam.SafetyClass.choices),
    "size_class": dict(SizeClass.choices),
    "grade": GRADES,
    **{key: question.answers for key, question in QUESTIONS.items()},
}


def as_written(key: str, value: Any) -> Any:
    """A stored value as it stands under the field's `ledger_header`."""
    if key in LEDGER_EXPORT_SCALE:
        return rescale(value, divisor=LEDGER_EXPORT_SCALE[key])
    return str(_WORDS[key][value]) if value and key in _WORDS else value


def register_sheet(dams: QuerySet[Dam]) -> Sheet:
    rows = list(dams.select_related("region"))
    assessments = latest_assessments(dams.order_by())
    others = list(dict.fromkeys(header for dam in rows for header in dam.extra))

    def cells(dam: Dam) -> list[Any]:
        values: dict[str, Any] = {name: getattr(dam, name) for name in (*DAM_FIELDS, "size_class", _DUE)}
        # A county may lie directly under its province.
        levels = ("province", "city", "county")
        values |= zip(levels, dam.region.names[:-1], strict=False)
        values[levels[dam.region.level - 1]] = dam.region.name
        values |= stored_figures(assessments.get(dam.pk))
        values |= {name: value for name, value in stored_evidence(assessments.get(dam.pk)).fields().items() if value}
        return [*(as_written(key, values.get(key)) for key in _KEYS), *map(dam.extra.get, others)]

    headers = [str(DUE_HEADER) if key == _DUE else ledger_header(key) for key in _KEYS]
    return Sheet(_("Ledger"), [*headers, *map(text_header, others)], map(cells, rows))
