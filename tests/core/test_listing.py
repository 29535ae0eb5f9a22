"""One class serves querysets and computed rows, and both kinds answer a request alike."""

import csv
import io
from types import SimpleNamespace

import pytest
from django import forms

from apps.core.lists import Column, Listing, RowFilter, download, list_page
from apps.dams.filters import DamFilter
from apps.dams.models import Dam

HEIGHTS = {"a": 30.0, "b": None, "c": 10.0, "d": 20.0}
COLUMNS = [Column("Name", "name"), Column("Height", "height_m", numeric=True)]


class Taller(RowFilter):
    than = forms.FloatField()

    def narrow(self, rows):
        return [row for row in rows if (row.height_m or 0) > self.cleaned_data["than"]]


def computed():
    return [SimpleNamespace(name=name, height_m=height) for name, height in HEIGHTS.items()]


@pytest.fixture(params=["queryset", "list"])
def rows(request, world):
    if request.param == "list":
        return computed()
    Dam.objects.bulk_create(
        Dam(region=world.county, province=world.province, code=row.name, **vars(row)) for row in computed()
    )
    return Dam.objects.filter(code__in=HEIGHTS).order_by("name")


@pytest.fixture
def ask(rf, world):
    def request(**query):
        made = rf.get("/", query)
        made.user = world.viewer
        return made

    return request


def names(rows):
    return "".join(row.name for row in rows)


def exported(response):
    return list(csv.reader(io.StringIO(response.content.decode("utf-8-sig"))))


@pytest.mark.parametrize(("sort", "expected"), [("height_m", "cdab"), ("-height_m", "adcb"), ("code", "abcd")])
def test_only_columns_sort_and_the_unknown_comes_last(ask, rows, sort, expected):
    assert names(Listing(ask(sort=sort), rows, COLUMNS).page) == expected


def test_a_page_holds_a_part_and_the_export_all(ask, rows, monkeypatch):
    monkeypatch.setattr("apps.core.lists.PAGE_SIZE", 3)
    listing = Listing(ask(sort="height_m", page=2, export="csv"), rows, COLUMNS)
    assert (names(listing.page), listing.count) == ("b", 4)
    assert exported(list_page(listing, title="Dams"))[1:] == [["c", "10.0"], ["d", "20.0"], ["a", "30.0"], ["b", ""]]


def test_without_a_request_every_row_is_shown_and_none_sorts(monkeypatch):
    monkeypatch.setattr("apps.core.lists.PAGE_SIZE", 3)
    table = Listing(None, computed(), COLUMNS).table()
    assert [row[0][0] for row in table["rows"]] == list("abcd")
    assert not any(header["sort"] for header in table["headers"])


@pytest.mark.parametrize(("than", "expected"), [("15", "ad"), ("tall", "")])
def test_a_form_narrows_computed_rows(ask, than, expected):
    request = ask(than=than)
    assert names(Listing(request, computed(), COLUMNS, Taller(request.GET)).rows) == expected


def test_a_download_holds_the_section_that_it_names(ask):
    sections = [Listing(None, [row], COLUMNS, key=row.name, title=row.name) for row in computed()]
    assert download(ask(), "Dams", sections) is None
    assert exported(download(ask(export="csv", table="c"), "Dams", sections)) == [["Name", "Height"], ["c", "10.0"]]


@pytest.mark.parametrize(
    ("sort", "expected"), [("capacity_m3", "bgdacef"), ("-capacity_m3", "acdbgef"), ("", "abcdefg")]
)
@pytest.mark.parametrize("few", [None, 3, 100], ids=["all", "many found", "few found"])
def test_pages_from_either_end_join_up_across_ties_and_unknowns(world, ask, monkeypatch, sort, expected, few):
    monkeypatch.setattr("apps.core.lists.PAGE_SIZE", 2)
    monkeypatch.setattr("apps.core.paging.FEW_FOUND", few)
    Dam.objects.bulk_create(
        Dam(region=world.county, province=world.province, name=name, river="洹河", capacity_m3=capacity)
        for name, capacity in zip("abcdefg", (3, 1, 3, 2, None, None, 1), strict=True)
    )
    columns, search = [Column("Capacity", "capacity_m3")], "洹" if few else ""
    requests = (ask(sort=sort, page=number, search=search) for number in (1, 2, 3, 4))
    found = [Listing(request, Dam.objects.all(), columns, DamFilter).page for request in requests]
    assert "".join(map(names, found)) == expected
    assert {page.paginator.count for page in found} == {7}
