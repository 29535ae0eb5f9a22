"""The data-quality pages and their API."""

import csv
import html
import io
import re
from datetime import date

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils import timezone

from apps.accounts.services import create_region
from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.dams.models import Dam, DistinctPair
from apps.dams.services import create_dams
from apps.dams.services.distinct import declare_distinct
from apps.imports.models import LedgerImport
from apps.imports.services import import_ledger
from apps.mending.quality import tasks
from apps.mending.quality.findings import Findings
from apps.mending.services.merging import merge_dams
from apps.mending.services.quality import confirm_values
from tests.support.page_forms import forms_of
from tests.support.world import PASSWORD

API = "/api/v1/data-quality/"
COMPLETE = {
    "capacity_m3": 1.23e6,
    "population_at_risk": 900,
    "safety_class": 2,
    "year_completed": 1970,
    "height_m": 21.5,
    "dam_type": "均质土坝",
}


def doubts(user):
    return [(doubt.name, doubt.kind, doubt.field) for doubt in Findings(user).doubts()]


def links(page, label=None):
    found = re.findall(r'<a[^>]*href="([^"]*)"[^>]*>(.*?)</a>', page.text, re.DOTALL)
    texts = [(html.unescape(url), " ".join(re.sub("<[^>]*>", " ", text).split())) for url, text in found]
    return [url for url, text in texts if text == label] if label else texts


def send(client, page, **values):
    [form] = [form for form in forms_of(page) if not form.action.startswith(("/language", "/logout", "/login"))]
    return client.post(form.action, form.filled(PASSWORD) | values)


def follow(client, route, label, **values):
    """Press the list's first button with this label, and send the form behind it."""
    return send(client, client.get(links(client.get(reverse(route)), label)[0]), **values)


@pytest.fixture
def twins(world):
    return world.dam("青石水库", code="QS0001", **COMPLETE), world.dam("林州青石", **COMPLETE)


@pytest.mark.parametrize(
    ("values", "kind", "field"),
    [
        ({"height_m": 412.5}, "figure", "height_m"),
        ({"height_m": 0}, "figure", "height_m"),
        ({"capacity_m3": 5e11, "height_m": 20}, "figure", "capacity_m3"),
        ({"capacity_m3": 120, "height_m": 22}, "figure", "capacity_m3"),
        ({"crest_elevation_m": 100, "normal_level_m": 103}, "figure", "crest_elevation_m"),
        ({"latitude": 0, "longitude": 0}, "figure", "latitude"),
        ({"latitude": 36.1, "longitude": 11.4}, "figure", "latitude"),
        ({"year_completed": 1990, "reinforced_on": date(1980, 1, 1)}, "figure", "reinforced_on"),
        ({"latitude": 23, "longitude": 114}, "whole_degrees", "latitude"),
        *(({"code": code}, "list_number", "code") for code in ("1-001", "17", "2.3", "(4)")),
        *(
            ({"name": name}, "no_dam", "name")
            for name in ("共3座", "东岭县", "分管领导：某某", "合 计", "一、小（1）型", "小（2）型水库", "填表人:张")
        ),
    ],
)
def test_what_was_stored_wrongly_is_listed_once(world, values, kind, field):
    [dam] = create_dams(actor=world.engineer, rows=[{"name": "白沙水库", "region": world.county} | values])
    assert doubts(world.viewer) == [(dam.name, kind, field)]


@pytest.mark.parametrize(
    "values",
    [
        COMPLETE,
        {"latitude": 36, "longitude": 114.25},
        *({"code": code} for code in ("A-17", "SYN-0001", "41058130001", "4105-0001")),
        *({"name": name} for name in ("三座庙水库", "沙市", "一、二级水库", "县城水库")),
        {"name": "张小计", "height_m": 12},
        {"name": "", "code": "17"},  # its only name
        {"height_m": 412.5, "status": "retired"},
    ],
)
def test_sound_and_retired_dams_are_not_listed(world, values):
    create_dams(actor=world.engineer, rows=[{"name": "白沙水库", "region": world.county} | values])
    assert doubts(world.viewer) == []


def test_a_code_with_letters_is_a_list_number_if_it_came_from_such_a_column(world):
    for header, name in (("序号", "青石水库"), ("水库编码", "白沙水库")):
        preview = {"columns": [{"header": header, "field": "code"}]}
        old = LedgerImport.objects.create(
            filename="台账.csv", uploaded_by=world.engineer, status="imported", preview=preview
        )
        row = {"name": name, "code": f"A-{old.pk}", "region": world.county}
        create_dams(actor=world.engineer, rows=[row], reason=f"台账.csv (#{old.pk})")
    assert doubts(world.viewer) == [("青石水库", "list_number", "code")]


def test_a_dam_in_no_county_is_listed_where_counties_exist(world):
    misfiled = create_region(actor=world.admin, name="滑县", parent=world.province)
    district = create_region(actor=world.admin, name="密云区", parent=create_region(actor=world.admin, name="北京市"))
    places = {
        "甲库": world.city,
        "乙库": misfiled,
        "丙库": district,
        "丁库": create_region(actor=world.admin, name="Nevada"),
    }
    create_dams(actor=world.admin, rows=[{"name": name, "region": region} for name, region in places.items()])
    first, second = Findings(world.admin).doubts()
    assert (first.name, second.name) == ("甲库", "乙库")
    assert "Choose its county" in first.text
    assert "filed as a city" in second.text


def test_every_count_leads_to_the_rows_that_it_counts(world, twins, pages):
    world.dam("白沙水库", region=world.city, height_m=400)
    world.dam("红叶水库", region=world.other_county, code="1-001")
    world.dam("青石水库", region=world.other_county, **COMPLETE)
    world.dam("旧库", status="retired", height_m=400)
    tallies = {
        row.region.name: (row.duplicates, row.doubtful_values, row.incomplete_dams)
        for row in Findings(world.viewer).by_region()
    }
    assert tallies == {"安阳市": (0, 2, 1), "林州市": (3, 0, 0), "汤阴县": (2, 1, 1)}
    client = pages(world.viewer)
    for query in ({}, {"region": world.other_county.pk}):
        counts = [
            (url, int(text.split()[-1]))
            for url, text in links(client.get(reverse("mending:quality"), query))
            if url.startswith("/data-quality/") and text[-1].isdigit()
        ]
        assert len(counts) > 12
        for url, count in counts:
            assert client.get(url).context["listing"].count == count, url


def test_a_county_learns_nothing_of_a_twin_next_door(world, pages, api):
    own, other = world.dam("青石水库", region=world.other_county, **COMPLETE), world.dam("青石水库", **COMPLETE)
    assert len(Findings(world.engineer).pairs) == 1
    assert Findings(world.outsider).pairs == []
    assert pages(world.outsider).get(f"/distinct-pairs/add/?first={own.pk}&second={other.pk}").status_code == 404
    pair = declare_distinct(actor=world.engineer, one=own, other=other)
    assert api(world.outsider).get("/api/v1/distinct-pairs/").json()["count"] == 0
    assert api(world.outsider).get(f"/api/v1/distinct-pairs/{pair.pk}/").status_code == 404
    assert pages(world.outsider).get(f"/distinct-pairs/{pair.pk}/withdraw/").status_code == 404


def test_a_pair_is_declared_two_and_that_is_taken_back(world, twins, pages):
    client = pages(world.engineer)
    page = client.get(reverse("mending:duplicates"))
    assert "Same: name, region, height, capacity." in page.text
    assert links(page, "Merge") == [reverse("mending:merge", args=[dam.pk for dam in twins])]
    assert links(pages(world.viewer).get(reverse("mending:duplicates")), "Merge") == []
    follow(client, "mending:duplicates", "They are two dams", reason="上下两库")
    assert Findings(world.engineer).pairs == []
    follow(client, "mending:distinctions", "Take back")
    assert len(Findings(world.engineer).pairs) == 1


def test_a_declaration_returns_only_to_a_page_of_this_site(world, twins, pages):
    address = f"/distinct-pairs/add/?first={twins[0].pk}&second={twins[1].pk}&next="
    for target, expected in (("/dams/", "/dams/"), ("//example.org/", "/data-quality/duplicates/")):
        assert pages(world.engineer).post(address + target).url == expected


def test_the_api_declares_and_withdraws(world, twins, api):
    client, body = api(world.engineer), {"first": twins[1].pk, "second": twins[0].pk}
    [pair] = client.get(f"{API}duplicates/", {"search": "qs0001"}).json()["results"]
    assert (pair["first"]["id"], pair["second"]["name"]) == (twins[0].pk, "林州青石")
    assert api(world.viewer).post("/api/v1/distinct-pairs/", body).status_code == 403
    declared = client.post("/api/v1/distinct-pairs/", body).json()
    assert client.get(API).json()["results"][0]["duplicates"] == 0
    assert client.post(f"/api/v1/distinct-pairs/{declared['id']}/withdraw/").status_code == 204
    assert not DistinctPair.objects.exists()
    assert client.get(API).json()["results"][0]["duplicates"] == 1


def test_the_lists_follow_every_change_at_once(world, twins):
    assert (len(Findings(world.viewer).pairs), doubts(world.viewer)) == (1, [])
    world.change(twins[1], name="白沙水库", height_m=400)
    assert (Findings(world.viewer).pairs, doubts(world.viewer)) == ([], [("白沙水库", "figure", "height_m")])
    world.change(twins[1], region=world.other_county)
    assert [doubt.region for doubt in Findings(world.viewer).doubts()] == [world.other_county.pk]


def test_a_confirmed_value_is_not_listed_until_it_changes(world, pages):
    dam, client = world.dam(height_m=400), pages(world.engineer)
    assert links(client.get(reverse("mending:doubts")), "Edit") == [f"/dams/{dam.pk}/edit/#id_height_m"]
    follow(client, "mending:doubts", "It is right", reason="已核对图纸")
    world.change(dam, river="淇河")
    assert doubts(world.viewer) == []
    event = AuditEvent.objects.get(action="quality.value_confirmed")
    assert (event.dam_id, event.after, event.reason) == (dam.pk, {"height_m": 400}, "已核对图纸")
    send(client, client.get(links(client.get(reverse("mending:doubts"), {"confirmed": "on"}), "Take back")[0]))
    assert len(doubts(world.viewer)) == 1
    follow(client, "mending:doubts", "It is right")
    world.change(dam, height_m=401)
    assert len(doubts(world.viewer)) == 1
    assert not verify_everything().fault


def test_a_value_ticked_in_the_dams_form_counts_as_confirmed(world, pages):
    dam = world.dam(catchment_km2=0)
    values = {"name": dam.name, "region": dam.region_id, "status": "operating", "version": 1, "catchment_km2": 0}
    answer = pages(world.engineer).post(
        f"/dams/{dam.pk}/edit/", values | {"height_m": 400, "height_m-confirmed": "400.0"}
    )
    assert answer.status_code == 302
    assert doubts(world.viewer) == [(dam.name, "figure", "catchment_km2")]


def test_a_value_that_changed_after_the_page_was_opened_is_not_confirmed(world, pages):
    dam, client = world.dam(height_m=400), pages(world.engineer)
    page = client.get(links(client.get(reverse("mending:doubts")), "It is right")[0])
    world.change(dam, height_m=4000)
    assert send(client, page).status_code == 409
    assert len(doubts(world.viewer)) == 1


def test_list_numbers_are_cleared_at_once_where_the_user_may_edit(world, pages):
    user = world.user("mixed", "viewer")
    user.memberships.create(role="engineer", region=world.county)
    for name, code in (("青石水库", "1-001"), ("白沙水库", "1-002"), ("红叶水库", "3"), ("黄岩水库", "41058130001")):
        world.dam(name, code=code, height_m=400)
    world.dam("邻县水库", code="1-003", region=world.other_county)
    confirm_values(actor=user, keys=[d.key for d in Findings(user).doubts() if d.values == {"code": "3"}])
    assert follow(pages(user), "mending:doubts", "Clear the list numbers").status_code == 302
    assert list(Dam.objects.values_list("code", flat=True)) == ["", "", "3", "41058130001", "1-003"]
    assert [e.before for e in AuditEvent.objects.filter(action="dams.changed")] == [
        {"code": "1-002"},
        {"code": "1-001"},
    ]
    with pytest.raises(PermissionDenied):
        confirm_values(actor=user, keys=[d.key for d in Findings(user).doubts() if d.name == "邻县水库"])


def test_the_api_decides_by_keys(world, api):
    dam, client = world.dam(code="1-001", height_m=400), api(world.engineer)
    height, code = client.get(f"{API}doubtful-values/").json()["results"]
    assert (height["dam"], height["values"], code["kind"]) == (dam.pk, {"height_m": 400}, "list_number")
    body = {"keys": [height["key"]]}
    assert client.post(f"{API}clear-codes/", body).status_code == 400
    assert api(world.viewer).post(f"{API}confirm/", body).status_code == 403
    unknown = api(world.outsider).post(f"{API}confirm/", {"keys": ["999-ab", "x"]})
    assert (unknown.status_code, unknown.json()) == (409, api(world.outsider).post(f"{API}confirm/", body).json())
    assert [client.post(f"{API}confirm/", body).json()["changed"] for _ in range(2)] == [1, 0]
    assert client.get(f"{API}doubtful-values/", {"confirmed": "true"}).json()["results"] == [height]
    assert client.post(f"{API}reopen/", body).json() == {"changed": 1}
    assert client.post(f"{API}clear-codes/", {"keys": [code["key"]]}).json() == {"changed": 1}
    assert dam.current().code == ""
    assert client.get(f"{API}doubtful-values/", {"kind": "other"}).status_code == 400


def test_missing_facts_come_the_most_useful_first(world, api):
    world.dam("全", **COMPLETE)
    world.dam("无坝型", **COMPLETE | {"dam_type": ""})
    world.dam("无人口小", **COMPLETE | {"population_at_risk": None})
    world.dam("无人口大", **COMPLETE | {"population_at_risk": None, "capacity_m3": 5e6})
    world.dam("无库容", **COMPLETE | {"capacity_m3": None, "year_completed": None})
    world.dam("新建", **COMPLETE | {"safety_class": None, "year_completed": timezone.localdate().year - 1})
    world.dam("报废", status="retired")
    rows = api(world.viewer).get(f"{API}missing-facts/").json()["results"]
    assert [row["name"] for row in rows] == ["无库容", "无人口大", "无人口小", "无坝型"]
    assert rows[0]["lacks"][:3] == ["capacity_m3", "year_completed", "appraised_on"]
    assert api(world.viewer).get(f"{API}missing-facts/", {"fact": "warning_hours"}).json()["count"] == 6


def test_the_export_of_missing_facts_is_filled_in_and_imported(world, pages):
    world.dam("全", **COMPLETE)
    dam = world.dam("白沙水库", **COMPLETE | {"population_at_risk": None})
    text = pages(world.engineer).get(reverse("mending:gaps"), {"export": "csv"}).getvalue().decode("utf-8-sig")
    header, row = csv.reader(text.splitlines())
    row[next(place for place, name in enumerate(header) if "population" in name.lower())] = "350"
    filled = io.StringIO()
    csv.writer(filled).writerows([header, row])
    import_ledger(actor=world.engineer, data=filled.getvalue().encode(), filename="补.csv")
    assert (dam.current().population_at_risk, Dam.objects.count()) == (350, 2)
    assert Findings(world.viewer).by_region()[0].incomplete_dams == 0


@pytest.mark.parametrize("route", ["quality", "duplicates", "doubts", "gaps", "distinctions"])
def test_each_list_sorts_searches_and_exports(world, twins, pages, route):
    world.dam("", code="B7", height_m=400)
    declare_distinct(actor=world.engineer, one=twins[0], other=world.dam("青石", height_m=21.5))
    client, url = pages(world.engineer), reverse(f"mending:{route}")
    listing = client.get(url).context["listing"]
    assert listing.count
    for column in listing.columns:
        assert client.get(url, {"sort": column.sort_field}).context["listing"].count == listing.count
    for query in ({"search": "没有的字"}, {"region": "x"}):
        assert client.get(url, query).context["listing"].count == 0
        assert len(client.get(url, query | {"export": "csv"}).getvalue().splitlines()) == 1
    assert len(client.get(url, {"export": "csv"}).getvalue().splitlines()) == listing.count + 1
    assert client.get(url, {"export": "xlsx"}).status_code == 200


def test_the_home_page_counts_only_where_that_is_quick(world, twins, pages, monkeypatch):
    client = pages(world.engineer)
    assert links(client.get("/"), "Probable duplicates 1") == [reverse("mending:duplicates")]
    assert reverse("mending:quality") in links(client.get("/dams/"), "Data quality")
    monkeypatch.setattr(tasks, "_QUICKLY_COUNTED", 1)
    assert links(client.get("/"), "Look for duplicates and doubtful values") == [reverse("mending:quality")]


def test_a_merged_pair_leaves_the_list(world, twins):
    assert len(Findings(world.viewer).pairs) == 1
    merge_dams(actor=world.engineer, survivor=twins[0], other=twins[1], version=1, other_version=1, reason="重复")
    assert Findings(world.viewer).pairs == []


def test_a_city_without_counties_may_be_a_county_itself(world):
    world.dam(region=create_region(actor=world.admin, name="汝州市", parent=world.province))
    [doubt] = Findings(world.admin).doubts()
    assert "If it is really a county, an administrator can move it" in doubt.text
