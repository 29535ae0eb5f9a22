"""The register as a ledger, which imports again unchanged."""

from collections.abc import Iterator
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from apps.assessments.models import Assessment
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

_DAMS_AT_ONCE = 2000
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
    extras = dict(dams.values_list("pk", "extra"))
    others = list(dict.fromkeys(header for extra in extras.values() for header in extra))

    def rows() -> Iterator[list[Any]]:
        """A few dams at a time, so that memory stays small and a job can show its progress."""
        ids = list(extras)
        for batch in (ids[start : start + _DAMS_AT_ONCE] for start in range(0, len(ids), _DAMS_AT_ONCE)):
            some = Dam.with_removed.filter(pk__in=batch).order_by()
            found, assessments = {dam.pk: dam for dam in some.select_related("region")}, latest_assessments(some)
            yield from (cells(found[pk], assessments.get(pk)) for pk in batch)

    def cells(dam: Dam, assessment: Assessment | None) -> list[Any]:
        values: dict[str, Any] = {name: getattr(dam, name) for name in (*DAM_FIELDS, "size_class", _DUE)}
        # A county may lie directly under its province.
        levels = ("province", "city", "county")
        values |= zip(levels, dam.region.names[:-1], strict=False)
        values[levels[dam.region.level - 1]] = dam.region.name
        values |= stored_figures(assessment)
        values |= {name: value for name, value in stored_evidence(assessment).fields().items() if value}
        return [*(as_written(key, values.get(key)) for key in _KEYS), *map(extras[dam.pk].get, others)]

    headers = [str(DUE_HEADER) if key == _DUE else ledger_header(key) for key in _KEYS]
    return Sheet(_("Ledger"), [*headers, *map(text_header, others)], rows())
