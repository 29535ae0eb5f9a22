import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.fmeca.models import Score
from tests.support.scoring_panel import Panel, levels


@pytest.fixture
def panel(world):
    return Panel(world)


@pytest.fixture
def expert(panel, pages):
    return pages(panel.experts[0])


def download(client, panel, language="en"):
    response = client.get(reverse("fmeca:score_sheet", args=[panel.review.pk]), HTTP_ACCEPT_LANGUAGE=language)
    return openpyxl.load_workbook(io.BytesIO(response.content))


def upload(client, panel, book, number=1, **cells):
    for address, value in cells.items():
        book.active[address] = value
    book.save(buffer := io.BytesIO())
    body = {"round": number, "file": SimpleUploadedFile("sheet.xlsx", buffer.getvalue())}
    return client.post(reverse("fmeca:score_upload", args=[panel.review.pk]), body)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_a_sheet_comes_back_filled_in(panel, expert, language):
    panel.save(severity=2)
    panel.save(mode=2, abstained=True)
    panel.save(panel.experts[1], mode=1, **levels(5, 5, 5))
    book = download(expert, panel, language)
    assert [cell.value for row in book.active["E2:G3"] for cell in row] == [None, None, 2, None, None, None]
    assert (book.active["I2"].data_type, book.worksheets[1].max_row) == ("s", 16)
    word = book.worksheets[1]["C5"].value  # the fourth level of the first scale
    assert upload(expert, panel, book, E2=3, G2=None, A3=1010101, E3=word, F3="2", G3=1).status_code == 302
    own = Score.objects.filter(user=panel.experts[0]).order_by("mode_id")
    assert [(*score.levels, score.abstained) for score in own] == [
        (3, None, 2, False),
        (4, 2, 1, False),
        (None, None, None, True),
    ]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"G3": 6}, "row 3, column “Severity”, value “6”"),
        ({"G3": 2, "H3": "yes"}, "not both"),
        ({"M3": None}, "no mode of this round"),
        ({"A3": "02010101"}, "Sort whole rows"),
        ({"M3": "FMECA-999999-1-1"}, "another review"),
        ({"M1": "notes"}, "not a scoring sheet"),
        ({"E2": None}, "holds no scores"),
    ],
)
def test_a_faulty_sheet_stores_nothing(panel, expert, cells, message):
    response = upload(expert, panel, download(expert, panel), **{"E2": 1, **cells})
    assert (response.status_code, message in response.text, Score.objects.count()) == (400, True, 0)


def test_a_repeated_row_is_refused(panel, expert):
    book = download(expert, panel)
    assert "twice" in upload(expert, panel, book, E2=1, M3=book.active["M2"].value).text


def test_a_sheet_of_a_closed_round_is_refused(panel, expert):
    book = download(expert, panel)
    panel.close()
    assert "not counted" in upload(expert, panel, book, E2=1).text
    panel.open()
    assert "for round 1, not round 2" in upload(expert, panel, book, number=2).text
    assert not Score.objects.exists()
