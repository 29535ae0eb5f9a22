"""Decides which dam of the register each row is. docs/register.md states the rules."""

from collections import defaultdict
from collections.abc import Sequence

from django.utils.translation import gettext as _

from apps.assessments.services.ledger_drafts import Outcome
from apps.core.tables import Problem, Table
from apps.core.tables.cells import clean, show
from apps.imports.ledger.record import RISK_FIELDS

from .places import Place
from .steps import Known, Step, differences, draft_for, given, is_same, stored_figures

# Keeps thousands of dams of one name from taking quadratic time. Rows past it are refused, never guessed.
_MOST_COMPARED = 200


class Matcher:
    """Sets each step's `known`, or refuses the step."""

    def __init__(self, table: Table, register: Sequence[Known]) -> None:
        self.table = table
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self._headers = {column.field: column.header for column in table.columns}
        self._taken: set[Known] = set()
        self._by_code = {(known.place.lineage[0], known.dam.code): known for known in register if known.dam.code}
        self._within: dict[tuple[Place, str], list[Known]] = defaultdict(list)
        for known in register:
            name = clean(known.dam.name)
            for place in known.place.lineage:
                self._within[place, name].append(known)

    def match(self, steps: Sequence[Step]) -> None:
        groups: dict[tuple[Place, str], list[Step]] = defaultdict(list)
        for step in steps:
            place = step.placement.place
            if known := self._by_code.get((place.lineage[0], step.record.code)):
                self._match_by_code(step, known)
            elif step.record.name:
                groups[place, step.record.name].append(step)
        # A row that names a county has a better claim to its dams than one that names only the city.
        for place, name in sorted(groups, key=lambda key: -len(key[0].lineage)):
            self._match_by_name(groups[place, name], place, name)
        for (place, name), group in groups.items():
            self._warn_of_namesakes(group, place, name)

    def _take(self, step: Step, known: Known) -> None:
        step.known = known
        self._taken.add(known)

    def _refuse(self, step: Step, field: str, message: str) -> None:
        step.refused = True
        self.errors.append(self.table.problem(step.record.row, field, getattr(step.record, field), message))

    def _warn(self, step: Step, message: str) -> None:
        self.warnings.append(self.table.problem(step.record.row, "name", step.record.name, message))

    def _match_by_code(self, step: Step, known: Known) -> None:
        place, name = step.placement.place, step.record.name
        renamed = name and known.dam.name and name != clean(known.dam.name)
        if not known.place.editable:
            self._refuse(step, "code", _("This code is not available in your regions. Check it, or use another."))
        elif renamed and not (place.holds(known.place) or known.place.holds(place)):
            message = _("This code belongs to “%(dam)s” in %(region)s. Correct the code, or edit that dam first.")
            self._refuse(step, "code", message % {"dam": known.dam.name, "region": known.place.full_name})
        else:
            self._take(step, known)

    def _match_by_name(self, group: list[Step], place: Place, name: str) -> None:
        free = [known for known in self._within.get((place, name), ()) if known not in self._taken]
        if all(step.record.code for step in group):
            free = [known for known in free if not known.dam.code]
        here = [known for known in free if known.place is place]
        if len(here) >= len(group) and all(step.placement.stated for step in group):
            free = here
        if not free:
            return
        several = len(group) > 1 or len(free) > 1
        if several:
            self._pair_equals(group, free)
        uncoded = any(not known.dam.code for known in free)
        left = [step for step in group if not step.known and (uncoded or not step.record.code)]
        if len(left) == len(free) == 1:
            self._take(left[0], free[0])
            if several or (left[0].placement.stated and free[0].place is not place):
                message = _("This row is taken to be the dam of this name in %(region)s. Check that it is.")
                self._warn(left[0], message % {"region": free[0].place.full_name})
        elif free:
            for step in left:
                message = _(
                    "Several dams here have this name, and it cannot be told which one this row is. "
                    "Give them codes, in the register and in the file."
                )
                self._refuse(step, "name", message)

    def _pair_equals(self, group: list[Step], free: list[Known]) -> None:
        """Take from `free` the dams that rows would leave as they are.

        A row with blanks fits many dams, so the fullest rows choose first, each the barest dam that fits.
        """
        free.sort(key=_facts_of_dam)
        for step in sorted(group, key=_facts_of_row, reverse=True):
            fitting = [known for known in free[:_MOST_COMPARED] if self._fits(step, known)]
            # Which dam gets a code must not be left to chance.
            if len(fitting) == 1 or (fitting and not step.record.code):
                self._take(step, fitting[0])
                free.remove(fitting[0])

    def _fits(self, step: Step, known: Known) -> bool:
        record, dam = step.record, known.dam
        if record.code and dam.code:
            return False
        for name in differences(record, dam).keys() - {"code"}:
            # An earlier import may have kept this very cell as text.
            if name not in record.cells or not is_same(dam.extra.get(self._headers[name]), show(record.cells[name])):
                return False
        draft = draft_for(record, known.assessment)
        return draft is None or draft.outcome in (Outcome.UNCHANGED, Outcome.KEPT)

    def _warn_of_namesakes(self, group: list[Step], place: Place, name: str) -> None:
        new = [step for step in group if not step.known and not step.refused]
        if not new:
            return
        namesake = any(
            known not in self._taken and (above is place or (known.place is above and above.editable))
            for above in place.lineage
            for known in self._within.get((above, name), ())
        )
        first = group[0].record
        for step in new:
            record = step.record
            if namesake:
                self._warn(
                    step, _("The register has another dam of this name. Both are kept; check that they are two.")
                )
            elif (record.province, record.city, record.county) != (first.province, first.city, first.county):
                # The reader has already warned of rows that spell their region alike.
                message = _("Row %(row)s has the same name and place. Both are kept; check that they are two dams.")
                self._warn(step, message % {"row": first.row})


def _facts_of_row(step: Step) -> int:
    record = step.record
    return len(given(record)) + len(record.extra) + sum(getattr(record, name) is not None for name in RISK_FIELDS)


def _facts_of_dam(known: Known) -> int:
    return len(given(known.dam)) + len(known.dam.extra) + len(stored_figures(known.assessment))
