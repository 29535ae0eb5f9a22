"""What the uploader is asked about a row, and what each answer does. See docs/matching.md."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from django.utils.translation import gettext as _

from apps.dams.likeness import Agreement, Index, Level, Likeness
from apps.dams.models import Dam
from apps.dams.names import core_name, split_names
from apps.imports.choices import Unanswered
from apps.imports.ledger import LedgerRecord

from .matching import Matcher, has_other_code
from .steps import Known, Step

#: The answers beside a candidate's `value`.
NEW, SKIP, KEEP, REVIVE = "new", "skip", "keep", "revive"
_MOST_CANDIDATES = 4
_OUT_OF_SERVICE = (Dam.Status.RETIRED, Dam.Status.DOWNGRADED)


class Kind(StrEnum):
    DAM = "dam"  # the row may be a dam of the register
    CODE = "code"  # its code is that of a dam which it does not resemble
    VOIDED = "voided"  # it is like a record that was voided
    TWIN = "twin"  # it may be the dam of an earlier row, which is new too
    STATUS = "status"  # it would put a dam back into service


@dataclass(frozen=True)
class Candidate:
    other: Known | Step
    likeness: Likeness

    @property
    def value(self) -> str:
        """The answer that chooses it: a dam's id, or `row7`."""
        return str(self.other.dam.pk) if isinstance(self.other, Known) else f"row{self.other.record.row}"


@dataclass
class Question:
    kind: Kind
    step: Step
    candidates: list[Candidate]
    #: The row as the file has it. An answer can take its code away.
    record: LedgerRecord = field(init=False)
    answer: str = ""
    is_answered: bool = False
    #: Whether the file gives a candidate's code to another dam, so that codes do not tell dams apart.
    is_renumbered: bool = False

    def __post_init__(self) -> None:
        self.record = self.step.record

    @property
    def key(self) -> str:
        """A row can be asked one question about its dam, one about its twin and one about its status."""
        return str(self.record.row) + (f"-{self.kind}" if self.kind in (Kind.TWIN, Kind.STATUS) else "")

    @property
    def choices(self) -> list[str]:
        if self.kind == Kind.STATUS:
            return [KEEP, REVIVE]
        same = [] if self.kind == Kind.VOIDED else [candidate.value for candidate in self.candidates]
        return [*same, NEW] if self.kind == Kind.TWIN else [*same, NEW, SKIP]

    @property
    def default(self) -> str:
        """Without an answer nothing stored changes, and a new dam's rows are all kept."""
        is_apart = all(_is_numbered_apart(self.step, each) for each in self.candidates)
        if self.kind == Kind.DAM and is_apart and not self.is_renumbered:
            return NEW
        return {Kind.TWIN: NEW, Kind.STATUS: KEEP}.get(self.kind, SKIP)

    @property
    def chosen(self) -> Candidate | None:
        return next((candidate for candidate in self.candidates if candidate.value == self.answer), None)

    @property
    def waits(self) -> bool:
        return self.answer == SKIP and not self.is_answered


class Interview:
    """Asks about the rows that the matcher left open, and does what the answers say."""

    def __init__(self, matcher: Matcher, answers: Mapping[str, str], unanswered: str) -> None:
        self.matcher, self.register, self.answers, self.unanswered = matcher, matcher.register, answers, unanswered
        self.questions: list[Question] = []
        self._disputed = set(matcher.code_holders.values())

    def settle_identities(self, steps: Sequence[Step]) -> None:
        # All are drawn up first, so that no answer changes what another row is asked.
        for question in [found for step in steps if step.is_open and (found := self._about_dam(step))]:
            self._settle(question)
        new: Index[Step] = Index()
        for step in steps:
            if step.is_open:
                self._ask_about_twins(step, new.like_then_add(self.register.sketch(step)))
        for step in steps:
            if step.repeats:
                message = _("This is the same dam as row %(row)s, so it is left out.")
                self.matcher.warn(step, message % {"row": step.repeats.record.row})

    def settle_status(self, step: Step) -> None:
        """Call it once the step has its values."""
        known = step.known
        if known and known.dam.status in _OUT_OF_SERVICE and step.values.get("status") not in (None, "retired"):
            question = self._answered(
                Question(Kind.STATUS, step, [Candidate(known, self.matcher.compare(step, known))])
            )
            if question.answer == KEEP:
                del step.values["status"]
            if not question.is_answered:
                message = _(
                    "The register says “%(status)s”. That stays unless you say otherwise (--answer %(key)s=revive)."
                )
                message %= {"status": known.dam.get_status_display(), "key": question.key}
                self.matcher.warnings.append(self.matcher.table.problem(step.record.row, "status", None, message))

    def _about_dam(self, step: Step) -> Question | None:
        alike = self.matcher.alike(step)
        likely = [Candidate(known, likeness) for known, likeness in alike if self._could_be(step, known, likeness)]
        if holder := self.matcher.code_holders.get(step):
            others = [candidate for candidate in likely if candidate.other is not holder]
            candidates = [Candidate(holder, self.matcher.compare(step, holder)), *others]
            return Question(Kind.CODE, step, candidates[:_MOST_CANDIDATES])
        if likely:
            likely.sort(key=lambda candidate: candidate.other in self.matcher.taken)
            is_renumbered = any(candidate.other in self._disputed for candidate in likely)
            return Question(Kind.DAM, step, likely[:_MOST_CANDIDATES], is_renumbered=is_renumbered)
        voided = self.register.voided_index.like(self.register.sketch(step)) if self.register.voided else []
        if found := [Candidate(known, likeness) for known, likeness in voided if _is_voided_again(likeness)]:
            return Question(Kind.VOIDED, step, found[:1])
        if any(likeness.place == Agreement.EQUAL for _known, likeness in alike):
            self.matcher.warn(
                step, _("The register has another dam of this name. Both are kept; check that they are two.")
            )
        return None

    def _could_be(self, step: Step, known: Known, likeness: Likeness) -> bool:
        """A mere namesake counts unless its code, or a row of its own, shows it to be another dam."""
        taker = self.matcher.taken.get(known)
        # A row under a former name may be that of a record which was merged into the dam.
        has_own_row = taker and not (
            step.record.name == known.dam.name != taker.record.name
            and core_name(taker.record.name) in map(core_name, split_names(known.dam.former_names))
        )
        if likeness.level == Level.NAMESAKE:
            is_apart = likeness.place != Agreement.EQUAL and likeness.facts.count(Agreement.DIFFERENT) > 1
            return not (has_own_row or is_apart or has_other_code(step, known))
        return True

    def _ask_about_twins(self, step: Step, earlier: list[tuple[Step, Likeness]]) -> None:
        kept = [(other, likeness) for other, likeness in earlier if not other.repeats]
        if likely := [Candidate(other, likeness) for other, likeness in kept if likeness.level >= Level.PROBABLE]:
            self._settle(Question(Kind.TWIN, step, likely[:_MOST_CANDIDATES]))
        elif namesakes := [other for other, likeness in kept if likeness.place == Agreement.EQUAL]:
            message = _("Row %(row)s has the same name and place. Both are kept; check that they are two dams.")
            self.matcher.warn(step, message % {"row": namesakes[0].record.row})

    def _answered(self, question: Question) -> Question:
        self.questions.append(question)
        answer = self.answers.get(question.key, "")
        if answer not in question.choices:
            answer = self._answer_for_all(question)
        question.answer, question.is_answered = answer or question.default, bool(answer)
        return question

    def _answer_for_all(self, question: Question) -> str:
        """Never for a disputed code or a voided record, where a slip would overwrite or bring back a dam."""
        if question.kind not in (Kind.DAM, Kind.TWIN) or not self.unanswered:
            return ""
        if self.unanswered == Unanswered.NEW:
            return NEW
        only = question.candidates[0]
        if _is_numbered_apart(question.step, only):
            return ""
        return only.value if len(question.candidates) == 1 and only.likeness.level >= Level.PROBABLE else ""

    def _settle(self, question: Question) -> None:
        step, chosen = self._answered(question).step, question.chosen
        if chosen and isinstance(chosen.other, Known):
            self._take(question, chosen.other)
        elif chosen and isinstance(chosen.other, Step):
            step.repeats, step.is_remembered = chosen.other, True
        elif question.answer == SKIP:
            step.refused = True
        else:
            self._add_as_new(question)
        if not question.is_answered:
            self.matcher.warn(step, _open_question(question), "code" if question.kind == Kind.CODE else "name")

    def _take(self, question: Question, known: Known) -> None:
        step = question.step
        self.matcher.take(step, known)
        is_disputed = question.kind == Kind.CODE and step.record.code != known.dam.code
        step.keeps_identity = is_disputed or has_other_code(step, known)
        step.is_remembered = step.keeps_identity or not step.record.code or bool(step.repeats)

    def _add_as_new(self, question: Question) -> None:
        step = question.step
        if question.kind == Kind.CODE:
            column = self.matcher.table.column_of("code")
            assert column
            step.drop_code(f"{column.header} [{column.letter}]")
        # One answer for all says little about each pair, so those pairs stay on the data-quality page.
        if question.kind != Kind.VOIDED and self.answers.get(question.key) == NEW:
            step.distinct_from += [each.other for each in question.candidates if each.likeness.level >= Level.PROBABLE]


def _is_voided_again(likeness: Likeness) -> bool:
    return likeness.level >= Level.PROBABLE and likeness.name == Agreement.EQUAL and likeness.place > 0


def _is_numbered_apart(step: Step, candidate: Candidate) -> bool:
    """Two codes of one pattern come from one list, whose keeper holds them to be two dams."""
    other, found = candidate.other, candidate.likeness
    codes = (step.record.code, other.dam.code if isinstance(other, Known) else other.record.code)
    if not all(codes) or (isinstance(other, Known) and not has_other_code(step, other)):
        return False
    patterns = {re.sub(r"\w", "0", code) for code in codes}
    return len(patterns) == 1 and not found.height == found.capacity == Agreement.EQUAL


def _open_question(question: Question) -> str:
    other = question.candidates[0].other
    names: dict[str, object] = {"key": question.key, "choices": "|".join(question.choices)}
    if isinstance(other, Step):
        message = _(
            "Row %(row)s is probably the same dam. "
            "Both are kept unless you say that they are one (--answer %(key)s=%(choices)s)."
        )
        return message % (names | {"row": other.record.row})
    if question.answer == NEW:
        message = _(
            "The register has another dam of this name or size, under another code. "
            "Both are kept unless you say that they are one (--answer %(key)s=%(choices)s)."
        )
        return message % names
    message = {
        Kind.DAM: _("This may be “%(dam)s” in %(region)s."),
        Kind.CODE: _("This code belongs to “%(dam)s” in %(region)s, which the row does not resemble."),
        Kind.VOIDED: _("“%(dam)s” in %(region)s was voided as a mistake."),
    }[question.kind] % {"dam": other.dam, "region": other.place.full_name}
    return message + " " + _("The row is not imported without an answer (--answer %(key)s=%(choices)s).") % names
