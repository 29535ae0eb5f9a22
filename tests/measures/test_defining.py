"""Defining measures: effects, services, pages and API."""

import random
from itertools import combinations
from pathlib import Path

import pytest
from django.core.exceptions import PermissionDenied, ValidationError
from django.urls import reverse

from apps.approvals import services as approvals
from apps.assessments.services import create_assessment
from apps.audit.display import changes
from apps.audit.models import AuditEvent
from apps.core.errors import ConflictError
from apps.fmeca.services import preparing, rounds
from apps.fmeca.worksheet import read_worksheet
from apps.measures import effects, partial_reinforcement, services
from apps.measures.models import Measure
from apps.reliability.services import create_analysis
from tests.support.world import run_jobs

FLOOD = {"name": "flood", "probability": 0.004, "probability_high": 0.01, "life_loss": 100, "economic_loss_yuan": 5e7}
PIPING = {"name": "piping", "probability": 0.001, "life_loss": 200, "economic_loss_yuan": 5e7}
VALUES = {"name": "Grout", "kind": "reinforce", "capital_cost_fen": 10**8, "effects": [{"factor": 0.25}, {}]}


def approve(world, dam, *modes, **rest):
    return world.approve(create_assessment(actor=world.engineer, dam=dam, content={"modes": list(modes), **rest}))


def typed(page, **changed):
    """What a browser would send back from the page's forms."""
    forms = [page.context[name] for name in ("form", "choice") if name in page.context]
    return {field.name: field.value() for form in forms for field in form if field.value() is not None} | changed


@pytest.fixture
def assessment(world):
    return approve(world, world.dam(), FLOOD, PIPING, consequence_score=0.6)


@pytest.fixture
def measure(world, assessment):
    return services.create_measure(actor=world.engineer, dam=assessment.dam, values=VALUES)


@pytest.fixture
def review(world, assessment):
    sheet = (Path(__file__).parents[2] / "examples/jiangsu-fmeca.csv").read_bytes()
    review = preparing.open_review(actor=world.engineer, dam=assessment.dam, title="F", worksheet=read_worksheet(sheet))
    experts = [world.user(f"expert{number}", "expert") for number in range(3)]
    for expert in experts:
        rounds.invite(actor=world.engineer, review=review, username=expert.username)
    approval = approvals.submit(actor=world.engineer, subject=review, version=review.current().version, reason="x")
    for expert in experts:
        approval = approvals.sign(actor=expert, approval=approval, version=approval.version, reason="x")
    return review.current()


def test_a_factor_drops_the_old_range_and_keeps_the_given_score(assessment):
    clean, after = effects.apply(assessment, [{"factor": 0.25, "life_loss": None}, {}])
    assert clean == [{"factor": 0.25}, {}]
    assert after["modes"][0]["probability"] == 0.001
    assert "probability_high" not in after["modes"][0]
    assert (after["modes"][1], after["consequence_score"]) == (PIPING, 0.6)


def test_only_changed_consequences_drop_the_given_score(assessment):
    assert "consequence_score" in effects.apply(assessment, [{"life_loss": 100}, {}])[1]
    after = effects.apply(assessment, [{"life_loss": 0}, {}])[1]
    assert "consequence_score" not in after
    assert after["modes"][0] == FLOOD | {"life_loss": 0}


def test_a_typed_probability_replaces_a_derived_one(world):
    derived = approve(world, world.dam(), {"probability_basis": {"method": "verbal", "band": "extremely_unlikely"}})
    assert effects.apply(derived, [{"probability": 0}])[1] == {"modes": [{"probability": 0}]}


@pytest.mark.parametrize(
    ("effect", "words"),
    [
        ({"factor": 1001}, "above 1"),
        ({"factor": float("nan")}, "Factor"),
        ({"probability": 1.2}, "Failure probability"),
        ({"probability": 0.1, "factor": 2}, "only one"),
        ({"life_loss": -1}, "Life loss"),
        ({"lives": 1}, "Unknown fields"),
        ({"probability_basis": {"method": "verbal"}}, "reliability"),
        ({"probability_basis": {"method": "reliability", "result": 99}}, "not one of the choices"),
    ],
)
def test_faults_name_mode_and_field(assessment, effect, words):
    with pytest.raises(ValidationError, match=f"piping.*{words}"):
        effects.apply(assessment, [{}, effect])


def test_refusals(world, measure):
    def create(actor=world.engineer, dam=measure.dam, **values):
        services.create_measure(actor=actor, dam=dam, values=VALUES | {"name": "New"} | values)

    faults = {"name": " Grout ", "capital_cost_fen": -1, "annual_cost_fen": 1.5, "effects": [{}], "kind": "paint"}
    for field, value in faults.items():
        with pytest.raises(ValidationError) as refusal:
            create(**{field: value})
        assert list(refusal.value.message_dict) == [field]
    with pytest.raises(PermissionDenied):
        create(actor=world.outsider)
    with pytest.raises(ConflictError):
        create(dam=world.dam("Unassessed"))


def test_bulk_is_all_or_none(world, assessment, measure):
    rows = [(assessment, VALUES | {"name": name}) for name in ("A", "Grout", "B", "A")]
    with pytest.raises(services.RowsError) as refusal:
        services.create_measures(actor=world.engineer, rows=rows)
    assert (list(refusal.value.rows), Measure.objects.count()) == ([1, 3], 1)
    with pytest.raises(PermissionDenied):
        services.create_measures(actor=world.outsider, rows=rows[::2])
    made = services.create_measures(actor=world.engineer, rows=rows[::2], reason="table")
    assert set(AuditEvent.objects.filter(reason="table").values_list("object_id", flat=True)) == {m.pk for m in made}
    approve(world, assessment.dam, FLOOD)
    with pytest.raises(ConflictError):
        services.create_measures(actor=world.engineer, rows=[(assessment, VALUES | {"name": "C"})])


def test_editing_is_logged_in_words_and_shows_a_conflict(world, pages, measure):
    client, url = pages(world.engineer), reverse("measures:edit", args=[measure.pk])
    page = client.get(url)
    assert client.post(url, typed(page)).status_code == 302
    assert measure.current().version == 1
    client.post(url, typed(page, mode0_factor="0.5", capital_cost_fen="120.5"))
    assert changes(AuditEvent.objects.get(action=services.CHANGED)) == [
        ("Capital cost (10,000 yuan)", "100", "120.5"),
        ("Mode 1 › Factor on the probability", "0.25", "0.5"),
    ]
    stale = client.post(url, typed(page))
    assert stale.status_code == 409
    assert "Mode 1 › Factor on the probability" in stale.text


def test_adding_marks_the_faulty_field_and_takes_a_reliability_result(world, pages, assessment):
    inputs = {"limit_state": "x - 1", "variables": [{"name": "x", "distribution": "normal", "mean": 4, "std": 1}]}
    analysis = create_analysis(
        actor=world.engineer, dam=assessment.dam, title="After", model="formula", inputs=inputs, method="form"
    )
    run_jobs()
    client, url = pages(world.engineer), reverse("measures:add", args=[assessment.dam_id])
    data = typed(client.get(url), name="New", kind="rebuild", capital_cost_fen="1.2亿元", mode1_economic_loss_yuan="80")
    assert list(client.post(url, data | {"mode1_factor": "2000"}).context["form"].errors) == ["mode1_factor"]
    data["mode0_result"] = analysis.results.get().pk
    assert list(client.post(url, data).context["form"].errors) == ["mode0_load_probability"]
    assert "After</a>" in client.post(url, data | {"mode0_load_probability": "1/100"}, follow=True).text
    made = Measure.objects.get()
    flood, piping = made.content_after["modes"]
    assert flood["probability"] == pytest.approx(0.01 * 0.0013499, rel=1e-4)  # Φ(−3)
    assert (made.capital_cost_fen, piping["economic_loss_yuan"]) == (12 * 10**9, 8e5)


@pytest.mark.parametrize(
    ("effect", "raises", "saves_none"),
    [({"factor": 0.5}, False, False), ({"factor": 2}, True, True), ({"economic_loss_yuan": 1}, False, True)],
)
def test_the_page_flags_harm(world, pages, assessment, effect, raises, saves_none):
    made = services.create_measure(actor=world.engineer, dam=assessment.dam, values=VALUES | {"effects": [effect, {}]})
    text = pages(world.viewer).get(made.get_absolute_url()).text
    assert ("raises the risk" in text, "saves no life" in text) == (raises, saves_none)


def test_carrying_over_matches_names_and_says_what_is_lost(world, pages, assessment):
    values = VALUES | {"effects": [{"factor": 0.25}, {"life_loss": 5}]}
    old = services.create_measure(actor=world.engineer, dam=assessment.dam, values=values)
    client, add_url = pages(world.engineer), reverse("measures:add", args=[old.dam_id])
    begun = typed(client.get(add_url), name="Late", kind="warning", capital_cost_fen="1")
    approve(world, old.dam, PIPING | {"name": "quake"}, FLOOD | {"probability": 0.008})
    assert client.post(add_url, begun).status_code == 409
    assert "Outdated measures to carry over" in client.get("/").text
    assert "Grout" in client.get(reverse("measures:list"), {"state": "outdated"}).text
    with pytest.raises(ConflictError):
        services.update_measure(actor=world.engineer, measure=old, version=1, values={"name": "Other"})
    page = client.get(url := reverse("measures:carry_over", args=[old.pk]))
    assert (page.context["lost"], page.context["unmatched"]) == (["Mode 2 “piping”"], ["Mode 1 “quake”"])
    client.post(url, typed(page))
    assert [mode["probability"] for mode in Measure.objects.current().get().content_after["modes"]] == [0.001, 0.002]
    assert old.current().is_withdrawn


def test_the_proposal_agrees_with_brute_force(review):
    rng, elements = random.Random(1), partial_reinforcement.elements_of(review)[:9]
    subsets = [subset for size in range(len(elements) + 1) for subset in combinations(elements, size)]
    for money in (0, 60, 150, 300):
        costs = {element["code"]: rng.randint(10, 90) for element in elements}
        affordable = [subset for subset in subsets if sum(costs[each["code"]] for each in subset) <= money]
        chosen, gap = partial_reinforcement.propose(review, costs, money)
        totals = partial_reinforcement.totals(review, chosen)
        assert totals["criticality"] == max(sum(each["criticality"] for each in subset) for subset in affordable)
        assert (totals["cost_fen"] <= money, gap) == (True, 0)


def test_the_partial_page_proposes_and_saves_the_engineers_ticks(world, pages, review):
    client, url = pages(world.engineer), reverse("measures:partial", args=[review.dam_id])
    first, second = (element["code"] for element in partial_reinforcement.elements_of(review)[:2])
    data = typed(client.get(url, {"money_fen": 50 * 10**6}), name="Part", mode0_factor="0.5")
    data |= {f"cost_{first}": "60", f"cost_{second}": "40"}
    data = typed(client.post(url, data | {"step": "propose"}))
    assert (data[f"take_{first}"], data[f"take_{second}"], data["name"]) == (False, True, "Part")
    data[f"take_{first}"] = True
    assert "cost 50 × 10,000 yuan more" in client.post(url, data).text
    assert client.post(url, data | {"money_fen": "100"}, follow=True).status_code == 200
    made = Measure.objects.get()
    assert (made.kind, made.capital_cost_fen, len(made.elements)) == ("partial", 10**8, 2)


def test_a_dam_without_an_assessment_says_what_to_do(world, pages):
    dam = world.dam()
    for name in ("dam", "add", "partial"):
        page = pages(world.engineer).get(reverse(f"measures:{name}", args=[dam.pk]), follow=True)
        assert "have it approved" in page.text


def test_api(world, api, review):
    client, url = api(world.engineer), reverse("api:measures-list")
    elements = [{"code": partial_reinforcement.elements_of(review)[0]["code"], "cost_fen": 5}]
    source = {"review": review.pk, "elements": elements}
    proposal = client.post(f"{url}propose-partial/", source | {"money_fen": 5}, format="json").json()
    assert proposal["cost_fen"] == 5
    body = VALUES | source | {"dam": review.dam_id, "kind": "partial", "elements": proposal["elements"]}
    made = client.post(url, body, format="json").json()
    assert (made["treatment"], made["elements"]) == ("reduce", proposal["elements"])
    one, change = f"{url}{made['id']}/", {"version": 1, "effects": [{}, {"probability": 0}]}
    assert client.patch(one, change, format="json").json()["content_after"]["modes"][1]["probability"] == 0
    assert client.patch(one, change, format="json").status_code == 409
    approve(world, review.dam, FLOOD)
    assert client.post(f"{one}carry-over/", {"version": 2}, format="json").status_code == 400
    new = client.post(f"{one}carry-over/", {"version": 2, "effects": [{"factor": 0.1}]}, format="json").json()
    assert new["elements"] == made["elements"]
    assert client.post(f"{url}{new['id']}/withdraw/", {"version": 1}, format="json").json()["is_withdrawn"]
