"""Finds the rows that surely are dams of the register, and leaves the others to `questions`. See docs/matching.md."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import groupby
from operator import itemgetter

from django.utils.translation import gettext as _

from apps.assessments.services.ledger_drafts import Outcome
from apps.core.tables import Problem, Table
from apps.core.tables.cells import clean, show
from apps.dams.likeness import Agreement, Level, Likeness, compare
from apps.imports.ledger.list_numbers import looks_like_list_number
from apps.imports.ledger.record import RISK_FIELDS

from .directory import Place
from .register import Alias, Register
from .steps import IDENTITY, Known, Step, differences, draft_for, given, is_same, stored_figures

# Keeps thousands of dams of one name from taking quadratic time. Rows past it are asked about, never guessed.
_MOST_COMPARED = 200


class Matcher:
    """Sets each step's `known`, or its `repeats`, where there is no doubt."""

    def __init__(self, table: Table, register: Register) -> None:
        self.table, self.register = table, register
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        #: The row that each dam is.
        self.taken: dict[Known, Step] = {}
        #: The dam that holds a row's code, where all else says that the row is another dam.
        self.code_holders: dict[Step, Known] = {}
        self._headers = {column.field: column.header for column in table.columns}
        self._alike: dict[Step, list[tuple[Known, Likeness]]] = {}

    def match(self, steps: Sequence[Step]) -> None:
        aliased = {step: alias for step in steps if step.record.code and (alias := self._match_by_code(step))}
        named = [step for step in steps if step.is_open and step not in aliased and step not in self.code_holders]
        if self.register.dams:
            self._match_unchanged(named)
            self._match_sure([step for step in named if step.is_open])
        if self.register.aliases:
            for step in steps:
                if step.is_open and step not in self.code_holders:
                    self._match_by_alias(step, aliased.get(step))

    def take(self, step: Step, known: Known) -> None:
        """A second row of one dam is left out."""
        if first := self.taken.get(known):
            step.repeats = first
        else:
            step.known, self.taken[known] = known, step
            step.shares_name = _is_spelt_alike(step, known) or self.compare(step, known).name == Agreement.EQUAL

    def alike(self, step: Step) -> list[tuple[Known, Likeness]]:
        if step not in self._alike:
            found = self.register.index.like(self.register.sketch(step)) if self.register.dams else []
            best = dict(reversed(found))
            self._alike[step] = [(known, best[known]) for known in dict(found)]
        return self._alike[step]

    def compare(self, step: Step, other: Step | Known | Alias) -> Likeness:
        return compare(self.register.sketch(step), self.register.sketch(other))

    def warn(self, step: Step, message: str, field: str = "name") -> None:
        self.warnings.append(self.table.problem(step.record.row, field, getattr(step.record, field), message))

    def _match_by_code(self, step: Step) -> Alias | None:
        """Returns the alias that has the row's code and name. The dam's own row goes before it."""
        record = step.record
        key = (step.placement.place.lineage[0], record.code)
        known, aliases = self.register.by_code.get(key), self.register.aliases_by_code.get(key, [])
        if not known and not aliases:
            return None
        is_named = known and (not record.name or not known.dam.name or record.name == clean(known.dam.name))
        alias = None if is_named else next((each for each in aliases if self._has_name_of(step, each)), None)
        holder = alias.known if alias else known or aliases[0].known
        if not holder.place.editable:
            step.refused = True
            message = _("This code is not available in your regions. Check it, or use another.")
            self.errors.append(self.table.problem(record.row, "code", record.code, message))
        elif alias:
            return alias
        elif known and ((is_named and known.place is step.placement.place) or self._is_still(step, known)):
            self.take(step, known)
        else:
            self.code_holders[step] = holder
        return None

    def _has_name_of(self, step: Step, alias: Alias) -> bool:
        names = {self.compare(step, alias).name, self.compare(step, alias.known).name}
        return Agreement.EQUAL in names or names == {Agreement.UNKNOWN} or not step.record.name

    def _is_still(self, step: Step, known: Known) -> bool:
        """Whether a row with the dam's code, but another name or region, is that dam: only if all else agrees."""
        found = self.compare(step, known)
        if found.name == Agreement.EQUAL or not (step.record.name and known.dam.name):
            return found.place > 0 or Agreement.DIFFERENT not in found.facts
        if found.place < 0 or not set(found.facts) <= {Agreement.EQUAL, Agreement.UNKNOWN}:
            return False
        # A list that is numbered afresh gives 3 or 1-003 to another dam.
        if Agreement.EQUAL not in found.facts and looks_like_list_number(step.record.code):
            return False
        rivals = (like for other, like in self.alike(step) if other is not known and like.level >= Level.PROBABLE)
        return all(like.name != Agreement.EQUAL for like in rivals)

    def _match_unchanged(self, steps: Sequence[Step]) -> None:
        """Each row takes a dam of its name that it would leave as it is.

        A row with blanks fits many dams, so the fullest rows choose first, each the barest dam that fits.
        """
        groups: dict[tuple[Place, str], list[Step]] = defaultdict(list)
        for step in steps:
            groups[step.placement.place, self.register.sketch(step).core].append(step)
        within: dict[tuple[Place, str], list[Known]] = defaultdict(list)
        for known in self.register.dams if groups else ():
            for form in self.register.sketch(known).forms if known not in self.taken else ():
                for place in {*known.place.lineage, *known.place.former_holders}:
                    within[place, form].append(known)
        # A row that names a county has a better claim to its dams than one that names only the city.
        for place, core in sorted(groups, key=lambda key: -len(key[0].lineage)):
            group, free = groups[place, core], [each for each in within[place, core] if each not in self.taken]
            if len(free) > 1:
                free.sort(key=lambda known: (known.place is not place, _facts_of_dam(known)))
            for step in sorted(group, key=_facts_of_row, reverse=True) if len(group) > 1 else group:
                fitting = [known for known in free[:_MOST_COMPARED] if self._fits(step, known)]
                # Which dam gets a code must not be left to chance.
                if len(fitting) == 1 or (fitting and not step.record.code):
                    self.take(step, known := _best_spelt(step, fitting))
                    free.remove(known)

    def _fits(self, step: Step, known: Known) -> bool:
        record, dam = step.record, known.dam
        if has_other_code(step, known):
            return False
        if not _is_spelt_alike(step, known) and self.compare(step, known).site == Agreement.DIFFERENT:
            return False
        for name in differences(record, dam).keys() - IDENTITY:
            # An earlier import may have kept this very cell as text.
            if name not in record.cells or not is_same(dam.extra.get(self._headers[name]), show(record.cells[name])):
                return False
        draft = draft_for(record, known.assessment)
        return draft is None or draft.outcome in (Outcome.UNCHANGED, Outcome.KEPT)

    def _match_sure(self, steps: Sequence[Step]) -> None:
        """A row takes a dam if each is the other's best match, with no tie."""
        pairs = [
            (_merit(step, known, likeness), step, known)
            for step in steps
            for known, likeness in self.alike(step)
            if known not in self.taken and self._is_sure(step, known, likeness)
        ]
        tied: set[Step | Known] = set()
        for _rank, equals in groupby(sorted(pairs, key=itemgetter(0), reverse=True), itemgetter(0)):
            free = [(step, known) for _rank, step, known in equals if step.is_open and known not in self.taken]
            uses = Counter(each for pair in free for each in pair)
            for step, known in free:
                if uses[step] == uses[known] == 1 and tied.isdisjoint((step, known)):
                    self.take(step, known)
                    self._warn_of_choice(step, known)
                else:
                    tied |= {step, known}

    def _is_sure(self, step: Step, known: Known, likeness: Likeness) -> bool:
        if likeness.name != Agreement.EQUAL or likeness.place < 0 or has_other_code(step, known):
            return False
        if Agreement.EQUAL not in likeness.facts and len(self._free_namesakes(step)) > 1:
            return False
        # A ledger may correct one figure by any amount, if it gives the very name and region that the register has.
        changed = [fact for fact in likeness.facts if fact in (Agreement.DIFFERENT, Agreement.CLOSE)]
        is_correction = likeness.site >= 0 and (len(changed) <= 1 or Agreement.DIFFERENT not in changed)
        is_there = likeness.place == Agreement.EQUAL or Agreement.EQUAL in likeness.facts
        return likeness.level == Level.SURE or (is_correction and is_there and _is_spelt_alike(step, known))

    def _free_namesakes(self, step: Step) -> list[Known]:
        return [
            known
            for known, likeness in self.alike(step)
            if likeness.name == Agreement.EQUAL and likeness.place > 0 and known not in self.taken
            if not has_other_code(step, known)
        ]

    def _warn_of_choice(self, step: Step, known: Known) -> None:
        is_elsewhere = step.placement.stated and known.place is not step.placement.place
        is_unlike = not _is_spelt_alike(step, known) or self.compare(step, known).level == Level.NAMESAKE
        if is_elsewhere or is_unlike or len(self.alike(step)) > 1:
            message = _("This row is taken to be “%(dam)s” in %(region)s. Check that it is.")
            self.warn(step, message % {"dam": known.dam, "region": known.place.full_name})

    def _match_by_alias(self, step: Step, alias: Alias | None) -> None:
        found = {alias.known} if alias else set(self._aliased(step))
        if not found:
            # The dam's own row, where the row of its other record has fitted the merged values better.
            rivals = ((known, self.taken.get(known)) for known, like in self.alike(step) if like.level > Level.NAMESAKE)
            found = {known for known, rival in rivals if rival and known in self._aliased(rival)}
        if len(found) == 1:
            step.keeps_identity = step.keeps_region = True
            self.take(step, known := found.pop())
            step.merged = self.register.merged[known]

    def _aliased(self, step: Step) -> Iterable[Known]:
        """An alias stands for one row, so it takes a figure in common, if it has any."""
        for alias, likeness in self.register.alias_index.like(self.register.sketch(step)):
            same_code = not step.record.code or step.record.code == alias.code or _is_list_number(alias.code)
            agrees = min(likeness.facts) >= 0 and max(likeness.facts) != Agreement.CLOSE
            if likeness.name == Agreement.EQUAL and agrees and (same_code or not alias.code):
                yield alias.known


def has_other_code(step: Step, known: Known) -> bool:
    """The first release stored list numbers as codes. Such a one gives way to a real code."""
    new, old = step.record.code, known.dam.code
    return bool(new and old and new != old) and (not _is_list_number(old) or _is_list_number(new))


def _is_list_number(code: str) -> bool:
    """With letters, as in A-17, it may as well be an agency's own code."""
    return not re.search("[A-Za-z]", code) and not code.isdigit() and looks_like_list_number(code)


def _is_spelt_alike(step: Step, known: Known) -> bool:
    return step.record.name == clean(known.dam.name)


def _best_spelt(step: Step, fitting: list[Known]) -> Known:
    """Of the dams that are as bare as the first, one with the row's very name."""
    first = fitting[0]
    spelt = (known for known in fitting if known.place is first.place and _is_spelt_alike(step, known))
    return next((known for known in spelt if known is first or _facts_of_dam(known) == _facts_of_dam(first)), first)


def _merit(step: Step, known: Known, likeness: Likeness) -> tuple[int, ...]:
    return likeness.facts.count(Agreement.EQUAL), likeness.place, _is_spelt_alike(step, known)


def _facts_of_row(step: Step) -> int:
    record = step.record
    facts = len(given(record).keys() - IDENTITY) + len(record.extra)
    return facts + sum(getattr(record, name) is not None for name in RISK_FIELDS)


def _facts_of_dam(known: Known) -> int:
    return len(given(known.dam).keys() - IDENTITY) + len(known.dam.extra) + len(stored_figures(known.assessment))
