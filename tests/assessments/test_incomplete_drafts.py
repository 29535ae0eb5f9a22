"""A draft may lack inputs, and keeps the typing of methods that are not chosen. Submission checks it."""

import copy
import json

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils import translation

from apps.approvals import services as approvals
from apps.assessments import bases, services
from apps.assessments.content import MODE_FIGURES, ContentError, clean, compare, gaps
from apps.assessments.content.figures import ends
from apps.assessments.models import Assessment
from apps.assessments.services.assessments import CHANGED
from apps.assessments.submission import lacks
from apps.assessments.tree_drawing import tree_drawing
from apps.audit.display import changes
from apps.audit.models import AuditEvent
from apps.core.figures.source import sources_for
from apps.measures import effects
from apps.portfolio.services import start_ranking
from tests.assessments.test_content import FULL, JUNK, places, replaced
from tests.assessments.test_content import TREE as WHOLE_TREE
from tests.assessments.test_editor import BANDS, LAND, TREE, Editor, build_tree, use_every_method
from tests.support.documents import made
from tests.support.walk import text_of
from tests.support.world import run_jobs

FLOOD = {"method": "dekay_mcclelland", "population": 4000, "high_force": True}
HOURS = "m-1-life_loss-dekay_mcclelland-warning_hours"
NO_HOURS = "Mode 1 “漫顶” › Life loss (people) › Warning time (hours): A value is needed."
BARE = [(figure, source.key) for figure in MODE_FIGURES for source in sources_for(figure)]


@pytest.fixture(autouse=True)
def english():
    with translation.override("en"):
        yield


@pytest.fixture
def draft(world):
    return world.assessment(world.dam(population_at_risk=460_000), 1e-3, life_loss=12)


@pytest.fixture
def reopen(world, pages, draft):
    return lambda: Editor(pages(world.engineer), draft)


def submit(world, draft):
    return approvals.submit(actor=world.engineer, subject=draft, version=draft.current().version, reason="r")


def typing(editor):
    return {name: text for name, text in editor.page.values.items() if name.startswith("m-")}


@pytest.mark.parametrize(("figure", "method"), BARE)
def test_every_source_may_be_chosen_and_left_blank(world, pages, draft, reopen, figure, method):
    editor = reopen().type({f"m-1-{figure}-method": method})
    assert 'id="gaps"' in editor.preview()
    assert editor.save().status == 302
    [mode] = editor.modes
    assert figure not in mode
    assert ends(mode, figure) == (None, None)
    assert typing(reopen()).items() >= {(f"m-1-{figure}-method", method)}
    page = pages(world.engineer).get(draft.get_absolute_url())
    assert "This figure is unknown until" in page.text
    assert changes(AuditEvent.objects.get(action=CHANGED))
    with pytest.raises(ValidationError, match=r"cannot be submitted yet\. Mode 1 “漫顶” › "):
        submit(world, draft)


@pytest.mark.parametrize(("figure", "method"), BARE)
def test_every_source_takes_a_basis_with_nothing_in_it(db, figure, method):
    content = clean({"modes": [{figure: 1, f"{figure}_basis": {"method": method}}]}, draft=True)
    assert figure not in content["modes"][0]
    assert gaps(content)
    assert compare(None, content)
    assert bases.describe(content)[0].figures[0].value == "—"


def test_whichever_input_is_taken_away_the_others_stay():
    whole = clean(
        replaced(FULL, ("modes", 0, "social_env_index_basis", "factors", "river"), {"class": 3, "value": 3.2})
    )
    for path, value in places(whole):
        if len(path) < 4 or path[-1] == "method" or isinstance(value, (dict, list)):
            continue
        content, figure = clean(replaced(whole, path, None), draft=True), path[2].removesuffix("_basis")
        try:
            assert clean(replaced(whole, path, None)) == content
        except ContentError:
            expected = copy.deepcopy(whole)
            del expected["modes"][path[1]][figure]
            del dict(places(expected))[path[:-1]][path[-1]]
            assert content == expected, path
            assert [gap.path[:3] for gap in gaps(content)] == [path[:3]]
            assert [new for _label, _old, new in compare(whole, content)] == ["—", "—"]
            assert bases.describe(content)


@pytest.mark.slow
def test_junk_in_a_draft_is_refused_or_can_be_read():
    for path, _ in places(FULL):
        for junk in JUNK:
            try:
                content = clean(replaced(FULL, path, junk), draft=True)
            except ContentError:
                continue
            assert json.dumps(clean(content, draft=True)) == json.dumps(content, allow_nan=False)
            bases.describe(content), compare(None, content), lacks(content)


def test_gaps_in_every_method_are_saved_and_come_back(reopen):
    blank = [f"{TREE}-2-probability", f"{TREE}-1-1-fails", HOURS, f"{LAND}-1-land", f"{LAND}-2-area_ha"]
    river = "m-1-social_env_index-factors-river"
    editor = use_every_method(reopen()).type(dict.fromkeys([*blank, f"{river}-class"], "") | {f"{river}-value": "1.5"})
    shown = editor.preview()
    assert all(f'data-field="id_{name}"' in shown for name in [*blank, f"{river}-class"])
    assert "Sum of the failing paths" not in shown
    assert editor.save().status == 302
    assert editor.modes[0].keys() & MODE_FIGURES.keys() == {"economic_loss_yuan"}

    again = reopen()
    assert [again.page.values[name] for name in (*blank, f"{river}-value")] == [""] * 5 + ["1.5"]
    assert not again.page.invalid
    again.type(dict(zip(blank, ("0.99", "fails", "0.25", "wetland", "1"), strict=True)) | {f"{river}-class": "1"})
    [mode] = again.save().modes
    assert (mode["probability"], round(mode["life_loss"])) == (pytest.approx(0.003), 2334)  # Chen 2019


def test_a_tree_with_an_unknown_outcome_is_drawn_without_a_total():
    drawing = tree_drawing(replaced(WHOLE_TREE, ("branches", 1, "fails"), None))
    assert (drawing.total, [branch.title for branch in drawing.branches if branch.undecided]) == ("", ["2 Passed"])


@pytest.mark.parametrize(
    "basis",
    [
        {"band": BANDS[0]},
        {"method": "verbal", "value": 2},
        {"method": "event_tree", "tree": {"probability": 0.5}},
        {"method": "event_tree", "tree": {"branches": [{"probability": 0.7}, {"probability": 0.6}, {}]}},
        {"method": "event_tree", "tree": {"branches": [{"probability": 0.7}, {"probability": 0.2}]}},
        {"method": "event_tree", "tree": {"branches": [{"fails": True, "branches": [{}]}]}},
        {"method": "reliability", "result": 404},
    ],
)
def test_what_is_wrong_is_refused_though_something_is_missing_too(db, basis):
    with pytest.raises(ContentError):
        clean({"modes": [{"probability_basis": basis}]}, draft=True)


def test_the_api_keeps_a_gap_and_drops_the_figure_that_was_sent(world, api, draft):
    client, url = api(world.engineer), f"/api/v1/assessments/{draft.pk}/"
    mode = {"name": "漫顶", "probability": 0.001, "life_loss": 12, "life_loss_basis": FLOOD}
    saved = client.patch(url, {"version": 1, "content": {"modes": [mode]}}, format="json").json()
    assert saved["content"]["modes"] == [{"name": "漫顶", "probability": 0.001, "life_loss_basis": FLOOD}]
    assert "set_aside" not in saved
    assert client.get(f"{url}evaluation/").json()["life_risk"] is None
    refused = client.post(f"{url}submit/", {"version": 2, "reason": "r"}, format="json")
    assert refused.status_code == 400
    assert NO_HOURS in json.dumps(refused.json(), ensure_ascii=False)


@pytest.mark.parametrize("grade", ["register", "assessed"])
def test_every_reader_copes(world, pages, grade):
    dam = world.dam()
    world.approve(world.assessment(dam, 0.01, life_loss=30))
    modes = [
        {"name": "漫顶", "probability": 0.002, "life_loss_basis": FLOOD, "life_loss_high": 90},
        {"probability": 0.001, "life_loss": 5},
    ]
    draft = services.create_assessment(actor=world.engineer, dam=dam, content={"modes": modes}, grade=grade)
    client = pages(world.engineer)
    assert NO_HOURS in text_of(client.get(draft.get_absolute_url()))
    assert "4,000" in client.get(reverse("assessments:compare", args=[draft.pk])).text
    for url in (dam.get_absolute_url(), reverse("assessments:list"), reverse("assessments:edit", args=[draft.pk])):
        assert client.get(url).status_code == 200
    report = made(world.engineer, "assessment", draft)
    assert "Warning time (hours): A value is needed." in report.paragraphs
    assert report.row("Life loss (people)") == ["—", "—", "90", "DeKay & McClelland (1993)"]
    run = start_ranking(actor=world.engineer, region=dam.region, basis="working")
    run_jobs()
    entry = run.entries.get()
    if grade == "assessed":
        assert (entry.assessment_id, "life_risk" in entry.at_least) == (draft.pk, True)


def test_a_batch_names_the_draft_and_what_it_lacks(world, draft):
    other = world.assessment(world.dam(), 1e-3, life_loss_basis=FLOOD)
    with pytest.raises(ValidationError) as refused:
        approvals.submit_batch(actor=world.engineer, region=draft.dam.region, subjects=[draft, other], reason="r")
    assert refused.value.messages == [f"{other.dam}, assessment 1 cannot be submitted yet. {NO_HOURS}"]
    assert draft.current().is_draft


def test_a_batch_of_imports_with_none_ready_says_why(world):
    draft = world.assessment(world.dam(), None)
    Assessment.objects.update(source="imported")
    with pytest.raises(ValidationError, match="漫顶 has no probability"):
        services.submit_imported(actor=world.engineer, region=draft.dam.region, reason="r")


def test_a_long_list_of_gaps_is_counted():
    modes = [{"probability": 0.1, "social_env_index_basis": {"method": "factors"}}] * 2
    assert lacks(clean({"modes": modes}, draft=True)).endswith("missing: 6.")


def test_the_gaps_of_one_tree_share_its_name():
    content = clean(
        {"modes": [{"probability_basis": {"method": "event_tree", "tree": {"branches": [{}, {}]}}}]}, draft=True
    )
    assert lacks(content) == (
        "Mode 1 › Failure probability (per year): The branch “1” has no probability. The branch “2” has no probability."
    )


def test_a_measure_may_have_no_gap(world, draft):
    with pytest.raises(ValidationError, match="A value is needed"):
        effects.apply(world.approve(draft), [{"probability_basis": {"method": "reliability"}}])


def test_methods_that_are_not_chosen_survive_saving_and_reopening(world, draft, reopen):
    editor = use_every_method(reopen()).type({HOURS: "ask the county"})
    editor.type({f"m-1-{figure}-method": "" for figure in MODE_FIGURES if figure != "economic_loss_yuan"})
    left = typing(editor)
    [mode] = editor.save().modes
    assert (mode["probability"], mode["life_loss"]) == (1e-3, 12)
    assert not [key for key in mode if key.endswith("_basis")]
    again = reopen()
    assert typing(again) == left | {"m-1-economic_loss_yuan-high": "12000"}
    assert again.save().status == 302
    assert draft.current().version == 2

    assert reopen().type({"m-1-life_loss-method": "dekay_mcclelland"}).save().page.invalid == {HOURS}
    assert reopen().type({"m-1-probability-method": "event_tree"}).save().modes[0]["probability"] == pytest.approx(
        0.003
    )
    assert reopen().type({"m-1-probability-method": ""}).save().modes[0]["probability"] == 1e-3


def test_it_is_not_signed_and_is_still_there_after_a_withdrawal(world, draft, reopen):
    build_tree(reopen()).type({"m-1-probability-method": ""}).save()
    approval = submit(world, draft)
    assert "冲毁" not in json.dumps(draft.current().signed_content(), ensure_ascii=False)
    approvals.withdraw(actor=world.engineer, approval=approval, version=approval.version, reason="r")
    assert reopen().page.values[f"{TREE}-1-1-name"] == "冲毁"


def test_untouched_methods_keep_nothing(draft, reopen):
    reopen().type({"m-1-name": "管涌"}).save()
    assert draft.current().set_aside == {}


def test_it_follows_its_mode_and_yields_to_what_the_api_chooses(world, draft, reopen):
    editor = build_tree(reopen()).type({"m-1-probability-method": "", HOURS: "3"}).save()
    modes = [{"name": "新"}, editor.modes[0] | {"life_loss_basis": FLOOD | {"warning_hours": 1}}]
    services.update_assessment(actor=world.engineer, assessment=draft, version=2, content={"modes": modes})
    values = reopen().page.values
    assert (values[f"{TREE}-1-name"], values["m-2-probability-event_tree-1-name"]) == ("", "洪水")
    assert values["m-2-life_loss-dekay_mcclelland-warning_hours"] == "1"


def test_a_colleagues_change_to_it_shows_in_the_conflict_and_the_log(reopen):
    reopen().type({"m-1-name": "管涌"}).save()
    first, second = reopen(), reopen()
    first.type({HOURS: "3"}).save()
    row = ("Mode 1 › Life loss (people) › DeKay & McClelland (1993)", "—", "Kept, but not chosen")
    assert changes(AuditEvent.objects.filter(action=CHANGED).latest("pk")) == [row]
    assert second.type({"summary": "x"}).save().status == 409
    assert row[2] in second.html.split('id="conflicts"')[1].split("</table>")[0]


def test_saving_an_unticked_box_answers_what_the_api_left_open(world, pages):
    flood = {"method": "dekay_mcclelland", "population": 4000, "warning_hours": 1}
    editor = Editor(pages(world.engineer), world.assessment(world.dam(), 1e-3, life_loss_basis=flood))
    assert editor.save().modes[0]["life_loss_basis"] == flood | {"high_force": False}
