"""An offline sheet is its own expert's."""

import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.fmeca.models import Score
from tests.support.scoring_panel import Panel


@pytest.mark.parametrize(
    ("is_old", "filename", "stored", "message"),
    [
        (False, "sheet.xlsx", 0, "downloaded by another expert"),
        (False, "FMECA Round 1 expert0.xlsx", 0, "downloaded by another expert"),
        (True, "FMECA Round 1 expert1.xlsx", 0, "downloaded by another expert"),
        (True, "FMECA Round 1 expert1 (2).xlsx", 0, "downloaded by another expert"),
        (True, "FMECA Round 1 expert0.xlsx", 1, "Modes scored from your sheet: 1."),
        (True, "sheet.xlsx", 1, "does not say whose it is"),
    ],
)
def test_whose_sheet_it_is(world, pages, is_old, filename, stored, message):
    panel = Panel(world)
    content = pages(panel.experts[1]).get(reverse("fmeca:score_sheet", args=[panel.review.pk])).content
    book = openpyxl.load_workbook(io.BytesIO(content))
    book.active["E2"] = 4
    for row, mode in enumerate(panel.modes if is_old else (), 2):
        book.active[f"M{row}"] = f"FMECA-{panel.review.pk}-1-{mode.pk}"  # as the first release wrote it
    book.save(buffer := io.BytesIO())
    body = {"round": 1, "file": SimpleUploadedFile(filename, buffer.getvalue())}
    page = pages(panel.experts[0]).post(reverse("fmeca:score_upload", args=[panel.review.pk]), body, follow=True)
    assert (Score.objects.count(), message in page.text) == (stored, True)
