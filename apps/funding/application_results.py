"""What became of an application, read from the programmes in force."""

from dataclasses import dataclass

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.funding import why
from apps.funding.models import Application


class Result(models.TextChoices):
    PENDING = "pending", _("Awaiting a decision")
    FUNDED = "funded", _("Funded")
    IN_PART = "funded_in_part", _("Funded in part")
    OTHER_MEASURE = "other_measure", _("Funded with another measure")
    REFUSED = "refused", _("Not granted")
    WITHDRAWN = "withdrawn", _("Withdrawn")


_TONES = {
    Result.PENDING: "info",
    Result.FUNDED: "good",
    Result.IN_PART: "warn",
    Result.OTHER_MEASURE: "warn",
    Result.REFUSED: "bad",
}


@dataclass(frozen=True)
class Outcome:
    result: Result
    reason: str = ""
    granted_fen: int | None = None
    programme_number: str = ""

    @property
    def tone(self) -> str:
        return _TONES.get(self.result, "neutral")


class Outcomes:
    """Call it with an application. Those of `rows` take four queries in all."""

    def __init__(self, rows: "models.QuerySet[Application] | list[Application]") -> None:
        if isinstance(rows, list):
            self._verdicts = why.verdicts({row.dam_id for row in rows}, {row.year for row in rows})
        else:
            self._verdicts = why.verdicts(rows.values("dam"), rows.values("year"))

    def __call__(self, application: Application) -> Outcome:
        if application.is_withdrawn:
            return Outcome(Result.WITHDRAWN)
        history = self._verdicts.get((application.dam_id, application.year), [])
        verdict = why.deciding(history)
        if verdict is None:
            return Outcome(Result.PENDING, gettext("No approved programme for that year has ranked this dam yet."))
        if not verdict.is_funded and verdict.approved_at < application.created_at:
            late = gettext("The programme was approved before this application, and does not fund the dam.")
            return Outcome(Result.PENDING, late)
        return Outcome(_result(application, verdict), verdict.reason, verdict.amount_fen, verdict.programme.number)


def _result(application: Application, verdict: why.Verdict) -> Result:
    if verdict.line is None or not verdict.is_funded:
        return Result.REFUSED
    if verdict.line.measure_id != application.measure_id:
        return Result.OTHER_MEASURE
    return Result.IN_PART if verdict.amount_fen < application.amount_fen else Result.FUNDED
