"""An expert's own scores. None enters the audit log here: closing the round logs them all."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core.bulk import update_rows
from apps.core.errors import ConflictError
from apps.core.models import only, snapshot
from apps.core.writing import writes_to
from apps.fmeca.access import panelist_of
from apps.fmeca.models import Mode, Panelist, Review, Round, Score
from damrisk.fmeca import LEVELS, SCALES

FINISHED = action("fmeca.scoring_finished", _("Scoring finished"))
RESUMED = action("fmeca.scoring_resumed", _("Scoring resumed"))
FIELDS = (*SCALES, "abstained")
_MODES_NAMED = 10


@dataclass(frozen=True)
class Entry:
    """A change to one mode's score. `seen` has the fields as the expert last saw them."""

    mode_id: int
    values: Mapping[str, Any]
    seen: Mapping[str, Any] = field(default_factory=dict)


class StaleScoreError(ConflictError):
    """The expert has changed their score elsewhere since they saw it."""

    def __init__(self, current: Score) -> None:
        message = _("You have changed your score of %(mode)s in another window. This change was not saved.")
        super().__init__(message % {"mode": current.mode})
        self.current = current


def is_answered(score: Score) -> bool:
    return score.abstained or None not in score.levels


def save_score(
    *,
    actor: User,
    review: Review,
    round_number: int,
    mode: Mode,
    values: Mapping[str, Any],
    seen: Mapping[str, Any] | None = None,
) -> Score:
    """Abstaining clears the levels, and giving a level ends the abstention."""
    entries = [Entry(mode.pk, values, seen or {})]
    return save_scores(actor=actor, review=review, round_number=round_number, entries=entries)[0]


@writes_to("review")
def save_scores(*, actor: User, review: Review, round_number: int, entries: Sequence[Entry]) -> list[Score]:
    """All or nothing. The entries apply in order; returns the score that each one's mode has in the end."""
    panelist, held = panelist_of(actor, review), _round(review, round_number)
    mode_ids = {entry.mode_id for entry in entries}
    if strangers := mode_ids - set(held.modes.filter(pk__in=mode_ids).order_by().values_list("pk", flat=True)):
        message = _("Round %(number)d does not hold the mode with id %(id)d.")
        raise ValidationError({"mode": message % {"number": round_number, "id": min(strangers)}})
    stored = {score.mode_id: score for score in held.scores.filter(user=actor, mode__in=mode_ids)}
    scores = {pk: stored.get(pk) or Score(round=held, mode_id=pk, user=actor) for pk in mode_ids}
    for score in stored.values():
        score.user = actor  # saves a query for each when they are shown
    changed: dict[int, Score] = {}
    for entry in entries:
        score = scores[entry.mode_id]
        before = snapshot(score, FIELDS)
        after = before | _implied(entry.values)
        only(entry.seen, FIELDS)
        # A repeat of a save whose answer was lost did count, even if the round has closed since.
        if after == before and entry.seen:
            continue
        if held.closed_at:
            raise ConflictError(_("Round %(number)d has closed. This score was not counted.") % {"number": held.number})
        if any(before[name] != value for name, value in entry.seen.items()):
            raise StaleScoreError(score)
        for name, value in after.items():
            setattr(score, name, value)
        changed[entry.mode_id] = score
    update_rows([score for score in changed.values() if score.pk], FIELDS)
    Score.objects.bulk_create([score for score in changed.values() if not score.pk])
    if panelist.finished_round == held.number and not all(map(is_answered, changed.values())):
        _mark(panelist, held, finished=False)
    return [scores[entry.mode_id] for entry in entries]


@writes_to("review")
def finish_scoring(*, actor: User, review: Review, round_number: int) -> Panelist:
    """Tell the facilitator. Scores can still be changed until the round closes; leaving a gap takes this back."""
    panelist, held = panelist_of(actor, review), _round(review, round_number)
    if held.closed_at:
        raise ConflictError(_("Round %(number)d is not open.") % {"number": round_number})
    answered = {score.mode_id for score in held.scores.filter(user=actor) if is_answered(score)}
    if missing := [str(mode) for mode in held.modes.all() if mode.pk not in answered]:
        named = "; ".join(missing[:_MODES_NAMED]) + (" …" if missing[_MODES_NAMED:] else "")
        message = _("Give all three levels, or abstain. Still to do (%(count)d): %(modes)s")
        raise ValidationError(message % {"count": len(missing), "modes": named})
    if panelist.finished_round != held.number:
        _mark(panelist, held, finished=True)
    return panelist


def _round(review: Review, number: int) -> Round:
    held: Round | None = review.rounds.filter(number=number).first()
    if held:
        return held
    raise ConflictError(_("Round %(number)d is not open.") % {"number": number})


def _implied(values: Mapping[str, Any]) -> dict[str, Any]:
    """The values, checked, with what follows from them."""
    only(values, FIELDS)
    levels = {scale: values[scale] for scale in SCALES if values.get(scale) is not None}
    if wrong := [scale for scale, level in levels.items() if type(level) is not int or level not in LEVELS]:
        raise ValidationError(dict.fromkeys(wrong, _("A level is a whole number from 1 to 5.")))
    if not isinstance(abstained := values.get("abstained", False), bool):
        raise ValidationError({"abstained": _("Expected true or false.")})
    if abstained and levels:
        raise ValidationError({"abstained": _("Either give levels or abstain, not both.")})
    if abstained:
        return {**dict.fromkeys(SCALES), "abstained": True}
    return {**values, "abstained": False} if levels else dict(values)


def _mark(panelist: Panelist, held: Round, *, finished: bool) -> None:
    panelist.finished_round = held.number if finished else held.number - 1
    panelist.save(update_fields=["finished_round"])
    log.record(actor=panelist.user, action=FINISHED if finished else RESUMED, subject=held)
