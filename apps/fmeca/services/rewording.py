"""What becomes of a mode's scores when its wording changes."""

from collections.abc import Iterable, Mapping

from django.core.exceptions import ValidationError
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.fmeca.models import Mode, Review
from apps.fmeca.rewording import Rewording, changes_identity
from apps.fmeca.tallies import last_scored
from damrisk.fmeca import SCALES

REWORDED = action("fmeca.reworded", _("Scored mode reworded"))


def note_rewording(
    actor: User, review: Review, modes: Iterable[Mode], texts: Mapping[str, tuple[str, str]], keep_scores: bool | None
) -> None:
    """Inside a write transaction, note the changed `texts` (before and after, by part) on each mode that was scored.

    Unless `keep_scores` says what to do, the scores stay, and more than a slip in a name is refused.
    """
    rounds, kept = last_scored(review), keep_scores is not False
    for mode in modes:
        if not texts or mode.pk not in rounds:
            continue
        changes = [
            Rewording(part=part, before=before, after=after, round=rounds[mode.pk], scores_kept=kept)
            for part, (before, after) in texts.items()
        ]
        if keep_scores is None and any(changes_identity(change, mode.rewordings) for change in changes):
            message = _("The panel scored this under its old name. Say whether those scores still apply.")
            raise ValidationError({"keep_scores": message})
        cleared = {} if kept else {**dict.fromkeys(SCALES), "consensus_reason": ""}
        log.save_changes(actor, REWORDED, mode, {"rewordings": [*mode.rewordings, *changes], **cleared})
