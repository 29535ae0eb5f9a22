"""Moving and merging regions."""

import io

import pytest
from django.apps import apps
from django.core.exceptions import PermissionDenied, ValidationError
from django.core.management import call_command
from django.urls import reverse
from django.utils import timezone

from apps.accounts.models import Membership, Region
from apps.accounts.services import create_region, delete_region, update_region
from apps.approvals import services as approvals
from apps.approvals.models import Chain
from apps.assessments.models import RiskPolicy
from apps.audit.models import AuditEvent
from apps.core import files
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.funding.dossier.verifying import verify
from apps.funding.models import Programme
from apps.funding.services.dossiers import order_dossier
from apps.funding.services.programmes import amend_programme, create_programme
from apps.imports.ledger import read_ledger
from apps.imports.services import import_ledger
from apps.measures.models import ConstantSet
from apps.mending.reorganisation import references
from apps.mending.services import regions as services
from apps.portfolio.models import FundingRules, RankingEntry, RankingRun, YearRanking
from apps.portfolio.overview import Overview
from apps.portfolio.services import start_ranking
from apps.portfolio.services.scenarios import vary_for_dam
from apps.reports.dashboard import current_run, ranking_figures
from apps.reports.trends.years import years_of
from apps.screening.models import ScreeningEntry
from apps.screening.services.screenings import start_screening
from tests.imports.ledgers import PLACED, imported, outcome
from tests.support import programme as programmes
from tests.support.budget import WAN, four_dams, ranked, solved
from tests.support.world import run_jobs

ONE_STEP = [{"role": "approver"}]


@pytest.fixture
def hebi(world):
    return region(world, "鹤壁市", world.province)


def region(world, name, parent=None, **more):
    return create_region(actor=world.admin, name=name, parent=parent, **more)


def move(world, region, target, actor=None, **choice):
    given = {"actor": actor or world.admin, "region": region, "target": target, **choice}
    return services.move_region(**given, fingerprint=services.preview_move(**given).fingerprint, reason="区划调整")


def merge(world, region, target, actor=None, **choice):
    given = {"actor": actor or world.admin, "region": region, "target": target, **choice}
    return services.merge_region(**given, fingerprint=services.preview_merge(**given).fingerprint, reason="区划调整")


def fresh(user):
    return type(user).objects.get(pk=user.pk)


def seen(model, user, **filters):
    return model.objects.visible_to(fresh(user)).filter(**filters).count()


def submit(world, dam):
    return approvals.submit(actor=world.engineer, subject=world.assessment(dam), version=1, reason="报审")


def assert_log_verifies():
    call_command("audit_verify", stdout=io.StringIO())


def test_every_reference_to_a_region_is_accounted_for():
    keys = {
        f"{model._meta.label}.{field.name}"
        for model in apps.get_models()
        for field in model._meta.concrete_fields
        if field.related_model is Region
    }
    listed = [*references.FOLLOW, *references.RULES, *references.STAY]
    installed = [key for key in listed if apps.is_installed(f"apps.{key.partition('.')[0]}")]
    assert sorted(keys) == sorted(installed), "Say in apps/mending/reorganisation/references.py what a merge does."
    assert not [model for model in references.rule_models() if hasattr(model, "guard")]


def test_a_county_moves_with_its_dams_and_people(world, hebi):
    world.dam()
    old, new = (world.user(name, "auditor", region=city) for name, city in (("old", world.city), ("new", hebi)))
    local = world.user("local", "engineer", region=world.county)
    shown = services.preview_move(actor=world.admin, region=world.county, target=hebi)
    name = ["河南省 / 安阳市 / 林州市"]
    assert [(row.user, row.gains, row.loses) for row in shown.access] == [("new", name, []), ("old", [], name)]
    assert (shown.dams, shown.rules, shown.obstacles) == (1, [], [])

    assert move(world, world.county, hebi).full_name == "河南省 / 鹤壁市 / 林州市"
    assert [seen(Dam, user) for user in (old, new, local)] == [0, 1, 1]
    assert [seen(AuditEvent, user, action="regions.left") for user in (old, new)] == [1, 0]
    assert [seen(AuditEvent, user, action__in=["regions.moved", "dams.created"]) for user in (old, new)] == [0, 2]
    assert_log_verifies()


def test_a_county_stored_as_a_city_becomes_a_county_or_joins_the_real_one(world):
    neihuang, linzhou, jiyuan = (region(world, name, world.province) for name in ("内黄县", "林州市", "济源市"))
    dam = world.dam(region=linzhou)
    assert move(world, neihuang, world.city).level == Region.Level.COUNTY
    assert move(world, jiyuan, world.province, level=3).level == Region.Level.COUNTY
    with pytest.raises(ValidationError, match="merge the two"):
        move(world, linzhou, world.city)
    merge(world, linzhou, world.county)
    assert dam.current().region == world.county


def test_a_county_comes_directly_under_the_province(world):
    moved = move(world, world.county, world.province)
    assert (moved.full_name, moved.level, moved.lineage) == ("河南省 / 林州市", 3, [world.province.pk, moved.pk])
    update_region(actor=world.admin, region=moved, version=moved.version, values={"name": "林县"})
    assert moved.current().full_name == "河南省 / 林县"


def test_two_cities_merge_with_their_namesake_counties(world):
    hunan = region(world, "湖南省")
    xiangxi, stray = (region(world, name, hunan) for name in ("湘西土家族苗族自治州", "自治州"))
    for parent, names in ((xiangxi, ("吉首市", "龙山县")), (stray, ("吉首市", "龙山", "凤凰县"))):
        for name in names:
            region(world, name, parent)
    ledger = (
        PLACED,
        "A,甲,湖南,自治州,吉首市,9",
        "B,乙,湖南,自治州,龙山,9",
        "C,丙,湖南,自治州,凤凰县,9",
        "D,丁,湖南,自治州,,9",
    )
    imported(world.admin, *ledger)
    merge(world, stray, xiangxi)
    expected = [["吉首市"], ["龙山县"], ["凤凰县"], []]
    assert [dam.region.names for dam in Dam.objects.all()] == [["湖南省", xiangxi.name, *rest] for rest in expected]
    assert outcome(imported(world.admin, *ledger)) == (0, 0, 4)
    assert Region.objects.under(hunan).count() == 5
    assert_log_verifies()


@pytest.mark.parametrize("place", ["河南,安阳市,林州市", "河南,安阳,林州", "河南,,林州市", "河南,安阳市,"])
@pytest.mark.parametrize("change", [move, merge])
@pytest.mark.parametrize("code", ["A", ""])
def test_last_years_ledger_undoes_nothing(world, hebi, change, place, code):
    dam = world.dam("甲", code=code, height_m=9)
    result = change(world, world.county, hebi if change is move else region(world, "淇县", hebi))
    row = imported(world.engineer, PLACED, f"{code},甲,{place},9")
    assert (outcome(row), row.counts["regions"], dam.current().region) == ((0, 0, 1), 0, result)


def test_a_merged_region_is_offered_nowhere_and_leads_to_its_survivor(world, hebi, pages, api):
    dam, removed = world.dam(), world.dam("作废水库")
    Dam.objects.filter(pk=removed.pk).update(removal="voided")
    merge(world, world.county, world.other_county)
    last = merge(world, world.other_county, region(world, "淇县", hebi))
    assert {one.region for one in Dam.with_removed.all()} == {last}

    client, old = pages(world.admin), world.county.pk
    for name in ("accounts:regions", "accounts:role_grant", "dams:add", "dams:list", "portfolio:start"):
        assert "林州市" not in client.get(reverse(name)).text, name
    assert client.get(reverse("accounts:region_edit", args=[old])).url == reverse(
        "accounts:region_edit", args=[last.pk]
    )
    assert "河南省 / 安阳市 / 林州市" in client.get(reverse("accounts:region_edit", args=[last.pk])).text
    assert client.get("/", {"region": old}).context["region"] == last
    rest = api(world.viewer)
    assert rest.get(f"/api/v1/regions/{old}/").data["id"] == last.pk
    assert rest.get(f"/api/v1/region-changes/{old}/").data["merged_into"] == last.pk
    assert [row["id"] for row in rest.get("/api/v1/dams/", {"region": old}).data["results"]] == [dam.pk]
    for text in ("林州市", "410581"):
        assert list(Region.objects.called(text)) == [last]
        assert [row["id"] for row in rest.get("/api/v1/regions/", {"search": text}).data["results"]] == [last.pk]
    assert region(world, "林州市", world.city, code="410581") == Region.objects.called("410581").get()


def test_a_survivor_cannot_be_deleted(world):
    merge(world, world.other_county, world.county, keeps_roles=False)
    with pytest.raises(ConflictError):
        delete_region(actor=world.admin, region=world.county)


def test_roles_are_carried_over_as_announced_or_end(world):
    local = world.user("local", "engineer", region=world.county)
    boss = world.user("boss", "administrator", region=world.city)
    given = {"actor": boss, "region": world.county, "target": world.other_county}
    assert [(row.user, row.gains) for row in services.preview_merge(**given).access] == [
        ("local", ["河南省 / 安阳市 / 汤阴县"]),
        ("outsider", ["河南省 / 安阳市 / 林州市"]),
    ]
    with pytest.raises(ConflictError, match="local would have no role left"):
        merge(world, **given, keeps_roles=False)
    merge(world, **given)
    assert [held.region for held in local.memberships.all()] == [world.other_county]
    merge(world, world.other_county, world.city, keeps_roles=False)
    assert not Membership.objects.filter(user__in=[local, world.outsider]).exists()


def test_a_role_given_after_the_preview_needs_a_new_one(world, hebi):
    given = {"actor": world.admin, "region": world.county, "target": hebi}
    fingerprint = services.preview_move(**given).fingerprint
    world.user("late", "approver", region=hebi)
    with pytest.raises(ConflictError, match="has changed since you saw it"):
        services.move_region(**given, fingerprint=fingerprint, reason="调整")


def test_it_needs_an_administrator_of_both_sides(world, hebi):
    user = world.user("half", "administrator", region=hebi)
    user.memberships.create(role="administrator", region=world.county)
    for actor in (user, world.engineer):
        with pytest.raises(PermissionDenied, match=r"安阳市|鹤壁市"):
            move(world, world.county, hebi, actor)
    user.memberships.create(role="administrator", region=world.city)
    assert move(world, world.county, hebi, user).parent == hebi


def test_what_does_not_fit_the_tree_is_refused(world, hebi):
    for change, source, target, words in [
        (move, world.city, hebi, "would not fit"),
        (merge, hebi, hebi, "neither this one"),
        (merge, world.city, world.county, "neither this one"),
        (merge, world.city, region(world, "淇县", hebi), "would not fit"),
        (move, world.county, world.other_county, "merge them instead"),
        (move, world.county, world.city, "there already"),
        (move, world.province, region(world, "河北省"), "cannot be moved"),
    ]:
        with pytest.raises(ValidationError, match=words):
            change(world, source, target)


def test_another_province_takes_the_dams_unless_codes_clash(world):
    hebei, dam = region(world, "河北省"), world.dam(code="A1")
    imported(world.admin, PLACED, "A1,乙,河北,邯郸市,,9")
    with pytest.raises(ConflictError, match=r"same code \(1, such as A1\)"):
        move(world, world.city, hebei)
    world.change(dam, code="A2")
    move(world, world.city, hebei)
    assert (dam.current().province, dam.current().region.full_name) == (hebei, "河北省 / 安阳市 / 林州市")
    merge(world, hebei, world.province)
    assert {one.province for one in Dam.objects.all()} == {world.province}
    assert outcome(imported(world.admin, PLACED, "A1,乙,河北,邯郸市,,9")) == (0, 0, 1)


def test_the_survivors_rules_apply(world, pages):
    Chain.objects.create(region=world.county, kind="assessments.assessment", steps=ONE_STEP)
    RiskPolicy.objects.create(region=world.county, assessed_above_fen=100 * WAN)
    ConstantSet.objects.create(region=world.other_county, year=timezone.localdate().year + 1)
    Region.objects.filter(pk=world.county.pk).update(requires_totp=True)
    rules = services.preview_merge(actor=world.admin, region=world.county, target=world.other_county).rules
    assert [(rule.before, rule.after) for rule in rules] == [
        ("Approval (Approver)", "Technical review (Reviewer) → Approval (Approver)"),
        ("100 × 10,000 yuan", "Does not apply"),
        ("The default", f"河南省 / 安阳市 / 汤阴县 · {timezone.localdate().year + 1}"),
        ("Yes", "No"),
    ]
    merge(world, world.county, world.other_county)
    assert (Chain.objects.count(), RiskPolicy.objects.count(), ConstantSet.objects.count()) == (0, 0, 1)
    assert AuditEvent.objects.filter(action="regions.rule_ended").count() == 2
    for event in AuditEvent.objects.all():
        assert pages(world.admin).get(event.get_absolute_url()).status_code == 200


def test_a_merged_regions_funding_rules_end(world):
    FundingRules.objects.create(region=world.county, content={"county": {"never": True}})
    [rule] = services.preview_merge(actor=world.admin, region=world.county, target=world.other_county).rules
    assert (rule.before, rule.after) == ("County money pays for nothing.", "Does not apply")
    merge(world, world.county, world.other_county)
    assert not FundingRules.objects.exists()


def test_a_pending_approval_goes_on_in_the_survivor(world):
    approval = submit(world, world.dam())
    merge(world, world.county, world.other_county)
    for signer in (world.reviewer, world.approver):
        programmes.sign(signer, approval)
    assert approval.current().status == "approved"
    assert_log_verifies()


def test_a_pending_approval_that_could_not_go_on_stops_the_change(world, hebi):
    dam = world.dam()
    approval = submit(world, dam)
    chain = Chain.objects.create(region=hebi, kind="assessments.assessment", steps=ONE_STEP)
    with pytest.raises(ConflictError, match=f"Approval {approval.pk} would fall under another"):
        move(world, world.county, hebi)
    chain.delete()
    Membership.objects.filter(user=world.reviewer).update(region=world.city)
    with pytest.raises(ConflictError, match="would lose its signer"):
        move(world, world.county, hebi)
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.version, reason="撤回")
    approvals.submit_batch(actor=world.engineer, region=world.city, subjects=list(approval.subjects()), reason="报审")
    with pytest.raises(ConflictError, match="would leave its region"):
        move(world, world.county, hebi)


def test_an_unsigned_programme_or_a_running_job_stops_the_change(world, hebi):
    four_dams(world)
    programmes.drafted(world)
    with pytest.raises(ConflictError, match="funds dams that would leave"):
        move(world, world.county, hebi)
    with pytest.raises(ConflictError, match="a region that would end"):
        merge(world, world.city, hebi)
    start_ranking(actor=world.engineer, region=world.province)
    with pytest.raises(ConflictError, match="background job"):
        merge(world, world.county, world.other_county)


def test_old_results_stay_whole_for_the_old_city_and_open_to_the_county(world, hebi, pages):
    four_dams(world)
    old, local = world.user("old", "viewer", region=world.city), world.user("local", "viewer", region=world.county)
    start_screening(actor=world.engineer, region=world.city)
    run = ranked(world, world.city, "official")
    YearRanking.objects.create(region=world.city, year=2026, run=run)
    world.dam("淇河水库", region=hebi)
    YearRanking.objects.create(region=hebi, year=2026, run=ranked(world, hebi, "official"))
    county = move(world, world.county, hebi)

    assert [seen(RankingEntry, user, run=run) for user in (old, local)] == [4, 3]
    assert [seen(ScreeningEntry, user) for user in (old, local)] == [4, 3]
    assert "河南省 / 安阳市 / 林州市" in {entry.region_name for entry in run.entries.all()}
    assert pages(local).get(run.get_absolute_url()).status_code == 200
    # Its new city's old ranking has none of its dams.
    assert (current_run(county), [year.run for year in years_of(county)]) == (run, [run])
    assert "borders changed" in pages(old).get(reverse("reports:trends"), headers={"accept-language": "en"}).text
    later = ranked(world, world.city)
    assert (seen(RankingRun, local, pk=later.pk), current_run(county)) == (0, run)
    with pytest.raises(ConflictError, match="Start a new ranking"):
        solved(world, run, 600)


def test_what_was_remembered_for_a_region_follows_its_borders(world, hebi):
    four_dams(world)
    run = ranked(world)

    def worst(region):
        return len(ranking_figures(Overview.of_region(run, region), region)["worst"])

    assert (worst(world.city), worst(hebi)) == (4, 0)
    merge(world, world.county, region(world, "淇县", hebi))
    assert (worst(world.city), worst(hebi)) == (1, 3)


def test_an_old_scenario_keeps_its_sums_and_a_new_one_counts_by_todays_regions(world, pages):
    dams = four_dams(world)
    run = ranked(world, world.city, "official")
    old = solved(world, run, 600, limits=[{"region": world.county.pk, "min_fen": None, "max_fen": 300 * WAN}])
    merge(world, world.county, world.other_county)

    def sums(scenario):
        rows = pages(world.viewer).get(scenario.get_absolute_url()).context["regions"]
        return [(row["name"], row["cost_fen"] // WAN, row.get("max_fen")) for row in rows]

    assert sums(old) == [("林州市", 300, 300 * WAN), ("汤阴县", 200, None)]
    assert sums(solved(world, run, 600)) == [("汤阴县", 500, None)]
    with pytest.raises(ConflictError, match="set its limits anew"):
        vary_for_dam(actor=world.engineer, scenario=old, dam_id=dams["dear"].pk, reason="试算")


@pytest.mark.parametrize("made_before", [True, False])
def test_a_signed_programme_outlives_its_region(world, hebi, pages, made_before, monkeypatch):
    four_dams(world)
    programme = programmes.drafted(world, first_year=timezone.localdate().year)
    with monkeypatch.context() as patch:
        if not made_before:
            patch.setattr("apps.funding.services.enacting.order_dossier", lambda *_: None)
        programmes.approved(world, programme)
    run_jobs()
    notes = services.preview_merge(actor=world.admin, region=world.city, target=hebi).notes
    assert "still pays 500 × 10,000 yuan for works at these dams (2)" in notes[0]
    merge(world, world.city, hebi)
    auditor = world.user("hebi", "auditor", region=hebi)
    if not made_before:
        order_dossier(auditor, programme.current())
        run_jobs()

    programme = Programme.objects.get_visible(auditor, programme.pk)
    assert verify(files.path_of(programme.dossier.sha256), programme.dossier.fingerprint)["fingerprint"]
    assert "河南省 / 安阳市" in pages(auditor).get(programme.get_absolute_url()).text
    assert seen(AuditEvent, auditor, action="programmes.numbered") == 1
    with pytest.raises(ConflictError, match="Start a new ranking"):
        create_programme(actor=world.engineer, scenario=type(programme.scenario).objects.get())
    amendment = amend_programme(actor=world.engineer, programme=programme, reason="调整")
    assert programmes.approved(world, amendment).number.endswith("-A1")
    assert_log_verifies()


def test_a_programme_keeps_the_name_that_its_region_had(world):
    four_dams(world)
    programme = programmes.drafted(world)
    update_region(actor=world.admin, region=world.city, version=1, values={"name": "殷都市"})
    assert (str(programme.current()), programme.current().region_name) == (
        "安阳市 programme for 2027",
        "河南省 / 安阳市",
    )


def test_the_page_shows_before_it_acts(world, hebi, pages):
    world.user("new", "viewer", region=hebi)
    client, url = pages(world.admin), reverse("mending:region_move", args=[world.county.pk])
    assert url in client.get(reverse("accounts:region_edit", args=[world.county.pk])).text
    assert "target" in client.get(url, {"target": world.city.pk}).context["form"].errors
    url += f"?target={hebi.pk}"
    fingerprint = client.get(url).context["preview"].fingerprint
    assert client.post(url, {"fingerprint": fingerprint, "reason": " "}).status_code == 400
    stale = client.post(url, {"fingerprint": "old", "reason": "豫政〔2026〕7号"})
    assert (stale.status_code, fingerprint in stale.text, "豫政〔2026〕7号" in stale.text) == (409, True, True)
    assert world.county.current().parent == world.city
    assert client.post(url, {"fingerprint": fingerprint, "reason": "豫政〔2026〕7号"}).status_code == 302
    assert world.county.current().parent == hebi
    assert pages(world.engineer).get(url).status_code == 403


@pytest.mark.parametrize("verb", ["move", "merge"])
def test_the_api(world, hebi, api, verb):
    world.dam()
    client, url, body = api(world.admin), f"/api/v1/region-changes/{world.county.pk}/", {"target": hebi.pk}
    shown = client.post(f"{url}preview-{verb}/", body, format="json").data
    assert (shown["dams"], shown["regions"][0]["is_merged"]) == (1, verb == "merge")
    assert client.post(f"{url}{verb}/", body | {"reason": "调整"}, format="json").status_code == 400
    body |= {"fingerprint": shown["fingerprint"], "reason": "调整"}
    assert client.post(f"{url}{verb}/", body, format="json").data["id"] == Dam.objects.get().region_id
    assert Dam.objects.under(hebi).count() == 1
    assert client.post(f"{url}{verb}/", body, format="json").status_code in (400, 404)
    assert [place["full_name"] for place in client.get(url).data["former_places"]] == ["河南省 / 安阳市 / 林州市"]


def test_a_ledger_that_gives_only_the_old_city_still_updates_its_dam(world, hebi):
    dam = world.dam("青石水库", height_m=20, capacity_m3=None)
    move(world, world.county, hebi)
    assert outcome(imported(world.engineer, "名称,市,坝高", "青石水库,安阳市,20.1")) == (0, 1, 0)
    assert (dam.current().region, dam.current().height_m) == (world.county, 20.1)


def test_a_county_directly_under_its_province_is_exported_as_a_county(world, pages):
    world.dam("青石水库")
    move(world, world.county, world.province, level=Region.Level.COUNTY)
    data = pages(world.admin).get(reverse("imports:export"), {"export": "csv"}).getvalue()
    (record,) = read_ledger(data).records
    assert (record.province, record.city, record.county) == ("河南省", "", "林州市")
    assert outcome(import_ledger(actor=world.admin, data=data, filename="台账.csv")) == (0, 0, 1)
