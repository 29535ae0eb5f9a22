"""Carrying a region's outdated measures over at once."""

from datetime import UTC, date, datetime

import pytest
from django.core.exceptions import PermissionDenied
from django.urls import reverse
from django.utils import timezone
from lxml import html

from apps.accounts.models import Membership
from apps.assessments.services import create_assessment
from apps.audit.models import AuditEvent
from apps.audit.verification import verify_everything
from apps.core.errors import ConflictError
from apps.dams.models import Dam
from apps.funding.models import Project
from apps.jobs.models import Job
from apps.measures import services
from apps.measures.models import Measure
from apps.measures.models.measure import AS_CATALOGUED
from apps.measures.services.carrying import carry_over_all, plan_carry_over
from tests.support.analyses import analyse
from tests.support.budget import add_measure, four_dams
from tests.support.evidence import adopted, screened_dam
from tests.support.merging import merge
from tests.support.programme import accepted, approved, drafted
from tests.support.world import run_jobs

PAGE, API = reverse("measures:carry_over_all"), "/api/v1/measure-carry-overs/"
FLOOD = {"name": "漫顶", "load": "flood", "probability": 1e-3, "life_loss": 20}
PIPING = {"name": "管涌", "probability": 4e-4, "life_loss": 10}


def assess(world, dam, *modes):
    return world.approve(create_assessment(actor=world.engineer, dam=dam, content={"modes": list(modes)}))


def outdated(world, name="甲", effect=0.1, later=(FLOOD | {"probability": 2e-3},), *, region=None, kind="reinforce"):
    dam = world.dam(name, region=region)
    assess(world, dam, FLOOD)
    measure = add_measure(world, dam, "加固", 100, effect, kind=kind)
    assess(world, dam, *later)
    return measure.current()


def verdicts(world):
    return {
        (row.dam_name, row.name): row.verdict for row in plan_carry_over(actor=world.engineer, region=world.city).rows
    }


def carry(world, **options):
    return carry_over_all(actor=world.engineer, region=world.city, **options)


def test_effects_follow_their_modes_and_a_factor_acts_on_the_new_probability(world):
    dam = world.dam()
    assess(world, dam, FLOOD, PIPING)
    old = add_measure(world, dam, "加固", 100, 0.1, {"life_loss": 4})
    newer = assess(world, dam, PIPING | {"probability": 8e-4}, FLOOD | {"probability": 5e-3})
    carry(world)
    new = Measure.objects.current().get()
    assert (new.assessment, new.origin, new.capital_cost_fen) == (newer, old, old.capital_cost_fen)
    after = [(mode["probability"], mode["life_loss"]) for mode in new.content_after["modes"]]
    assert after == [(8e-4, 4), (pytest.approx(5e-4), 20)]
    assess(world, dam, FLOOD, PIPING)
    carry(world)
    assert Measure.objects.live().get().origin == old
    assert not verify_everything().fault


def test_the_rows_and_events_are_those_of_a_single_carry_over(world):
    single, bulk = outdated(world, "甲"), outdated(world, "乙")
    services.carry_over(actor=world.engineer, measure=single, version=1, values={"effects": [{"factor": 0.1}]})
    carry(world)

    def trace(old):
        events = AuditEvent.objects.filter(dam_id=old.dam_id, action__startswith="measures.").order_by("pk")
        new = Measure.objects.get(origin=old)
        told = [(one.action, one.object_id == new.pk, one.before, {**one.after, "assessment": 0}) for one in events]
        return told, old.current().version, new.version, new.author, new.content_after

    assert trace(bulk) == trace(single)
    assert [event[0] for event in trace(bulk)[0]] == ["measures.created", "measures.withdrawn", "measures.carried_over"]


def test_an_effect_that_may_no_longer_be_true_is_left_for_a_person(world):
    cases = {
        "same present": ("ready", {"probability": 1e-4}, [FLOOD | {"life_loss": 50}]),
        "known to be worse": ("ready", {"life_loss": 30}, [FLOOD | {"probability": 2e-3}]),
        "renamed": ("lost_mode", 0.1, [FLOOD | {"name": "洪水"}]),
        "other load": ("lost_mode", 0.1, [FLOOD | {"load": "earthquake"}]),
        "added": ("new_mode", 0.1, [FLOOD, PIPING]),
        "overtaken": ("not_below", {"probability": 1e-4}, [FLOOD | {"probability": 1e-4}]),
        "more people": ("present_changed", {"life_loss": 5}, [FLOOD | {"life_loss": 200}]),
        "above one": ("invalid", 90, [FLOOD | {"probability": 0.05}]),
    }
    for name, (_verdict, effect, later) in cases.items():
        outdated(world, name, effect, later)
    outdated(world, "removed", {"probability": 0}, kind="decommission")
    expected = {(name, "加固"): case[0] for name, case in cases.items()} | {("removed", "加固"): "ready"}
    assert verdicts(world) == expected
    details = {row.dam_name: row.detail for row in carry(world).rows}
    assert details["more people"].endswith("Life loss (people) was 20 and is now 200; the measure states 5.")
    assert verdicts(world) == {key: verdict for key, verdict in expected.items() if verdict != "ready"}


def test_what_has_happened_to_the_dam_holds_a_measure_back(world):
    dams = four_dams(world)
    add_measure(world, dams["extreme"], "部分", 290, 0.9, kind="partial")
    approved(world, drafted(world))  # funds `extreme` and `cheap`
    accepted(world, dams["extreme"])
    for dam in dams.values():
        assess(world, dam, {"name": "漫顶", "probability": 1e-3, "life_loss": 10})
    add_measure(world, dams["dear"], "加固", 450, 0.2)
    Dam.objects.filter(pk=dams["fair"].pk).update(status=Dam.Status.RETIRED)
    twin, survivor = outdated(world, "twin").dam, world.dam("survivor")
    assess(world, survivor, FLOOD)
    merge(world, survivor, twin)
    assert verdicts(world) == {
        ("extreme", "加固"): "built",
        ("extreme", "部分"): "other_works",
        ("cheap", "加固"): "ready",  # under way, and still the same works
        ("dear", "加固"): "namesake",
        ("fair", "加固"): "retired",
        ("twin", "加固"): "merged",
    }


def test_a_reinforcement_known_only_by_its_year_or_month_may_be_later_than_the_assessment(world):
    days = {
        "that year": ("other_works", date(2025, 1, 1)),
        "that month": ("other_works", date(2025, 6, 1)),
        "that day": ("other_works", date(2025, 6, 15)),
        "day before": ("ready", date(2025, 6, 14)),
        "month before": ("ready", date(2025, 5, 1)),
        "year before": ("ready", date(2024, 1, 1)),
    }
    for name, (_verdict, day) in days.items():
        dam = world.dam(name, reinforced_on=day)
        draft = create_assessment(actor=world.engineer, dam=dam, content={"modes": [FLOOD]})
        dam.assessments.update(created_at=datetime(2025, 6, 15, 4, tzinfo=UTC))
        world.approve(draft.current())
        add_measure(world, dam, "加固", 100, 0.1)
        assess(world, dam, FLOOD | {"probability": 1e-4})
    assert verdicts(world) == {(name, "加固"): verdict for name, (verdict, _day) in days.items()}


def test_works_that_an_assessment_shows_do_not_hold_back_its_measures(world):
    dam = four_dams(world)["extreme"]
    approved(world, drafted(world))
    project = accepted(world, dam)
    Project.objects.filter(pk=project.pk).update(assessment_after=assess(world, dam, FLOOD))
    add_measure(world, dam, "预警", 10, 0.9, kind="warning")
    assess(world, dam, FLOOD | {"probability": 2e-3})
    assert dam.current().reinforced_on == timezone.localdate()
    assert verdicts(world) == {("extreme", "加固"): "built", ("extreme", "预警"): "ready"}


@pytest.mark.parametrize(("stage", "after_a_fall"), [("design", "ready"), ("works", "present_changed")])
def test_a_factor_does_not_claim_again_a_fall_that_unaccepted_works_may_have_brought(world, stage, after_a_fall):
    dams = four_dams(world)
    approved(world, drafted(world))  # funds `extreme` and `cheap`
    Project.objects.update(stage=stage)
    for name, probability in (("extreme", 1e-6), ("cheap", 0.5), ("dear", 1e-6)):
        assess(world, dams[name], {"name": "漫顶", "probability": probability, "life_loss": 10})
    assert verdicts(world) == {("extreme", "加固"): after_a_fall, ("cheap", "加固"): "ready", ("dear", "加固"): "ready"}


def test_a_voided_analysis_holds_back_the_measure_that_rests_on_it(world):
    dam = world.dam()
    analysis = analyse(world, dam)
    run_jobs()
    assess(world, dam, FLOOD)
    basis = {"method": "reliability", "result": analysis.results.get().pk, "load_probability": 0.5}
    add_measure(world, dam, "加固", 100, {"probability_basis": basis})
    assess(world, dam, FLOOD | {"life_loss": 30})
    plan = plan_carry_over(actor=world.engineer, region=world.city)
    assert (len(plan.ready), plan.still_holds(world.city)) == (1, True)
    type(analysis).objects.update(voided_at=timezone.now())  # the service refuses while a measure uses it
    assert not plan.still_holds(world.city)
    [row] = carry(world).rows
    assert (row.verdict, "has been voided" in row.detail) == ("invalid", True)


def test_of_two_outdated_namesakes_the_newer_is_carried(world):
    older = outdated(world)
    newer = add_measure(world, older.dam, "加固", 120, 0.2)
    assess(world, older.dam, FLOOD)
    assert {row.measure: row.verdict for row in carry(world).rows} == {older.pk: "namesake", newer.pk: "ready"}


def test_a_standard_work_keeps_its_factor_only_for_the_screened_probability_that_gave_it(world):
    for name, later in (("same", 1e-3), ("resurveyed", 2e-4)):
        dam = screened_dam(world, name, 1e-3, 100, "register")
        dam.measures.update(standard_work="full", cost_is_estimate=True)
        world.approve(adopted(world, dam, later, "surveyed"))
    assert verdicts(world) == {("same", "加固"): "ready", ("resurveyed", "加固"): "catalogue"}
    carry(world)
    assert Measure.objects.current().filter(AS_CATALOGUED).get().standard_work == "full"


def test_a_change_since_the_preview_is_refused(world):
    first = outdated(world, "甲")
    seen = plan_carry_over(actor=world.engineer, region=world.city).fingerprint
    assess(world, first.dam, FLOOD | {"probability": 9e-3})
    with pytest.raises(ConflictError, match="changed since the check"):
        carry(world, fingerprint=seen)
    assert not Measure.objects.current().exists()


@pytest.mark.parametrize("change", ["withdraw", "namesake", "assess", "retire"])
def test_a_change_between_the_plan_and_the_lock_is_noticed(world, monkeypatch, change):
    measure, other = outdated(world, "甲"), outdated(world, "乙")
    changes = [
        {
            "withdraw": lambda: services.withdraw_measure(actor=world.engineer, measure=measure),
            "namesake": lambda: add_measure(world, measure.dam, "加固", 1, 0.5),
            "assess": lambda: assess(world, measure.dam, PIPING),
            "retire": lambda: Dam.objects.filter(pk=measure.dam_id).update(status=Dam.Status.RETIRED),
        }[change]
    ]

    def overtaken(**arguments):
        plan = plan_carry_over(**arguments)
        while changes:
            changes.pop()()
        return plan

    monkeypatch.setattr(services.carrying, "plan_carry_over", overtaken)
    carry(world)
    assert list(Measure.objects.exclude(origin=None).values_list("origin", flat=True)) == [other.pk]


def test_only_an_editor_of_the_region_may_and_only_its_measures_move(world, pages, api):
    outdated(world, "甲")
    own = outdated(world, "乙", region=world.other_county)
    with pytest.raises(PermissionDenied):
        carry_over_all(actor=world.viewer, region=world.city)
    assert pages(world.viewer).get(PAGE).status_code == 403
    assert "甲" not in pages(world.outsider).get(PAGE, {"region": world.county.pk}).text
    assert api(world.outsider).post(API, {"region": world.county.pk}).status_code == 400
    assert api(world.outsider).post(API, {"region": world.other_county.pk}).json()["counts"] == {"ready": 1}
    assert Measure.objects.current().get().origin == own


def test_the_page_opens_on_a_region_of_the_user_that_has_outdated_measures(world, pages):
    user = world.user("two counties", "engineer", region=world.county)
    Membership.objects.create(user=user, role="engineer", region=world.other_county)
    assert pages(user).get(PAGE).context["region"] == world.county
    outdated(world, region=world.other_county)
    assert [pages(one).get(PAGE).context["region"] for one in (user, world.engineer)] == [
        world.other_county,
        world.province,
    ]


@pytest.mark.parametrize("large", [False, True])
def test_the_page_previews_and_confirming_twice_acts_once(world, pages, monkeypatch, large):
    monkeypatch.setattr("apps.jobs.runs.LARGE", 0 if large else 1000)
    outdated(world, "甲")
    outdated(world, "乙", later=[FLOOD, PIPING])
    client, chosen = pages(world.engineer), {"region": world.city.pk}
    assert f"{PAGE}?region={world.city.pk}" in client.get(reverse("measures:list"), chosen | {"state": "outdated"}).text
    page = client.get(PAGE, chosen)
    if large:
        assert "listing" not in page.context
        link = client.post(PAGE, chosen).url
        run_jobs()
        page = client.get(link)
    assert not Measure.objects.current().exists()
    links = html.fromstring(page.text).xpath("//*[@id='counts' or @id='reasons']//a/@href")
    listed = [[row.dam_name for row in client.get(PAGE + link).context["listing"].rows] for link in links]
    assert listed == [["甲"], ["乙"], ["乙"]]
    first, second = (client.post(PAGE, chosen | {"fingerprint": page.context["fingerprint"]}) for _ in range(2))
    assert first.url == second.url
    assert {job.status for job in run_jobs()} <= {"succeeded"}
    after = client.get(first.url, HTTP_ACCEPT_LANGUAGE="en")
    assert "Measures carried over: 1." in after.text
    assert (after.context["ready"], after.context["held"]) == (0, 1)
    assert (Measure.objects.count(), Job.objects.filter(kind="measures.carry_over").count()) == (3, large)


def test_the_api_reports_what_it_holds_back_also_from_a_job(world, api, monkeypatch):
    outdated(world, "甲")
    held = outdated(world, "乙", later=[FLOOD, PIPING])
    client = api(world.engineer)
    report = client.post(API, {"region": world.city.pk, "dry_run": True}).json()
    assert report["counts"] == {"ready": 1, "new_mode": 1}
    assert [(row["measure"], row["verdict"]) for row in report["held"]] == [(held.pk, "new_mode")]
    assert client.post(API, {"region": world.city.pk, "fingerprint": "other"}).status_code == 409
    monkeypatch.setattr("apps.jobs.runs.LARGE", 1)
    job = client.post(API, {"region": world.city.pk, "fingerprint": report["fingerprint"]})
    assert (job.status_code, client.get(f"{API}report/", {"job": job.json()["id"]}).status_code) == (202, 409)
    run_jobs()
    assert client.get(f"{API}report/", {"job": job.json()["id"]}).json() == report
    assert Measure.objects.current().count() == 1
