"""The grid in which an expert scores alone. Its script saves through the API."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpResponse, JsonResponse
from django.middleware.csrf import get_token
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from apps.accounts.http import Request
from apps.accounts.models import User
from apps.core.downloads import export
from apps.core.errors import ConflictError
from apps.core.tables import ReadOptions
from apps.core.text import UNKNOWN
from apps.core.uploads.flow import Upload
from apps.core.uploads.problems import listed
from apps.fmeca import offline
from apps.fmeca.access import page_context, panelist_of
from apps.fmeca.forms.scoring import RoundForm, SheetForm
from apps.fmeca.models import Panelist, Review, Round
from apps.fmeca.scales import SCALES
from apps.fmeca.services import scoring
from apps.fmeca.tallies import outcomes
from damrisk.fmeca import LEVELS, criticality


def _seat(request: Request, review_id: int) -> tuple[Review, Panelist]:
    review = Review.objects.prefetch_related("rounds").get_visible(request.user, review_id)
    return review, panelist_of(request.user, review)


def _open_round(review: Review) -> Round:
    if held := review.open_round():
        return held
    raise ConflictError(_("No round is open for scoring."))


def _rows(user: User, held: Round) -> list[dict[str, Any]]:
    """Plain texts, since the template would translate and localise each of several thousand values."""
    own = held.scores.filter(user=user).values_list("mode", *scoring.FIELDS)
    scores: dict[int, Any] = {mode_id: (abstained, levels) for mode_id, *levels, abstained in own}
    blank, labels = (False, [None] * len(SCALES)), [(scale.key, str(scale.label)) for scale in SCALES]
    note, abstention = gettext("Under each cell: your score and the median in round %(number)s."), gettext("abstained")
    earlier, rows = outcomes(held.review), []
    for mode in held.modes.select_related("element"):
        abstained, levels = scores.get(mode.pk, blank)
        cells = [
            {"scale": key, "label": label, "level": str(level or ""), "median": ""}
            for (key, label), level in zip(labels, levels, strict=True)
        ]
        row = {"mode": mode, "abstained": abstained, "cells": cells, "note": ""}
        if outcome := earlier.get(mode.pk):
            abstained, levels = outcome.votes.get(user.pk, blank)
            row["note"] = note % {"number": outcome.round_number}
            for cell, mine, median in zip(cells, levels, outcome.tally.median, strict=True):
                cell |= {"mine": abstention if abstained else str(mine or UNKNOWN), "median": str(median or UNKNOWN)}
        rows.append(row)
    return rows


def _lookups() -> dict[str, Any]:
    return {
        "words": {scale.key: [str(level.word) for level in scale.levels] for scale in SCALES},
        "criticality": {"".join(map(str, levels)): criticality(*levels) for levels in product(LEVELS, LEVELS, LEVELS)},
    }


@never_cache
def score(request: Request, review_id: int) -> HttpResponse:
    review, _panelist = _seat(request, review_id)
    context = page_context(request.user, review) | {"tab": "score", "title": _("My scores"), "scales": SCALES}
    if held := context["open_round"]:
        context |= {"rows": _rows(request.user, held), "lookups": _lookups()}
    return render(request, "fmeca/scoring/grid.html", context)


@never_cache
def state(request: Request, review_id: int) -> HttpResponse:
    """What the grid polls. The token lets it go on saving after the expert has logged in again in another tab."""
    review, panelist = _seat(request, review_id)
    number = held.number if (held := review.open_round()) else None
    return JsonResponse({"round": number, "finished": panelist.finished_round == number, "token": get_token(request)})


@require_POST
def finish(request: Request, review_id: int) -> HttpResponse:
    review, form = _seat(request, review_id)[0], RoundForm(request.POST)
    if not form.is_valid():
        raise ValidationError(_("No round is open for scoring."))
    try:
        scoring.finish_scoring(actor=request.user, review=review, round_number=form.cleaned_data["round"])
    except ValidationError as error:
        messages.error(request, " ".join(error.messages))
    except ConflictError as error:
        messages.error(request, str(error))
    else:
        messages.success(
            request, gettext("You have finished. You can still change your scores until the round closes.")
        )
    return redirect("fmeca:score", review.pk)


@never_cache
def sheet(request: Request, review_id: int) -> HttpResponse:
    held = _open_round(_seat(request, review_id)[0])
    title = f"{held.review} {held} {request.user.username}"  # `offline` reads an older sheet's owner from its end
    return export(request, title, "xlsx", *offline.own_sheets(request.user, held), rows=held.modes.count())


@dataclass
class SheetUpload(Upload[offline.FilledSheet]):
    request: Request
    review: Review
    fields = offline.SHEET_FIELDS

    def plan(self, data: bytes, options: ReadOptions) -> offline.FilledSheet:
        return offline.read_sheet(
            data, options, self.review, self.values["round"], self.request.user, self.file.filename
        )

    def confirm(self) -> str:
        (table, entries, names_owner), request = self.check(), self.request
        if table.errors:
            summary = _("Nothing was stored. Errors in the sheet: %(count)d.") % {"count": len(table.errors)}
            raise ValidationError({"file": [summary, *listed(table, table.errors)]})
        if not entries:
            raise ValidationError({"file": _("The sheet holds no scores. Fill in the levels and save it first.")})
        scoring.save_scores(actor=request.user, review=self.review, round_number=self.values["round"], entries=entries)
        messages.success(request, _("Modes scored from your sheet: %(count)d.") % {"count": len(entries)})
        if not names_owner:
            messages.warning(
                request, gettext("This older sheet does not say whose it is. Check that these scores are yours.")
            )
        for warning in listed(table, table.warnings):
            messages.warning(request, warning)
        return reverse("fmeca:score", args=[self.review.pk])


def upload(request: Request, review_id: int) -> HttpResponse:
    review = _seat(request, review_id)[0]
    return SheetUpload(request, review).page(
        SheetForm,
        title=_("Upload my sheet"),
        intro=_("The levels in the sheet replace those that you have saved. A blank cell changes nothing."),
        form_options=None if request.method == "POST" else {"initial": {"round": _open_round(review).number}},
        submit=_("Upload"),
        back=reverse("fmeca:score", args=[review.pk]),
    )
