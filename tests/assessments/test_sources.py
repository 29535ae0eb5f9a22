"""A new source of figures is one registered class."""

import pytest
from django.apps import AppConfig
from django.core.exceptions import ImproperlyConfigured, ValidationError
from django.urls import reverse

from apps.assessments.content import clean, compare
from apps.assessments.content.figures import ends
from apps.audit.display import changes
from apps.audit.models import AuditEvent
from apps.core.fields import QuantityField
from apps.core.figures import source as registry
from apps.core.figures.source import Source, Working, register, sources_for
from apps.measures import effects, services
from apps.measures.models import Measure
from apps.reliability.services import create_analysis
from tests.assessments.test_editor import Editor
from tests.measures.test_defining import typed
from tests.support.walk import text_of
from tests.support.world import run_jobs

LABELS = {"failures": "Failures", "years": "Dam-years", "deaths": "Deaths"}
BASIS = {"method": "record", "failures": 2, "years": 1000, "deaths": 30}


class Record(Source):
    key = "record"
    label = "Record of like dams"
    figures = ("probability", "life_loss")
    keys = tuple(LABELS)
    grade = "surveyed"
    in_measures = True

    def own_fields(self, offered):
        return {key: QuantityField(label=label) for key, label in LABELS.items()}

    def clean(self, reader, data):
        return {key: reader.at(LABELS[key], key).number(data.get(key), 1, 1e6, required=True) for key in LABELS}

    def resolve(self, basis):
        if self.figure == "probability":
            return basis["failures"] / basis["years"]
        return basis["deaths"] / basis["failures"]

    def ends(self, basis):
        return self.resolve(basis) / 2, self.resolve(basis) * 2

    def describe(self, basis):
        return Working([f"{basis['failures']:g} failures give {self.resolve(basis):g}"])

    def inputs(self, basis):
        return [(key, label, basis[key]) for key, label in LABELS.items()]


@pytest.fixture(autouse=True)
def _registered(monkeypatch):
    sources_for("probability")  # discovers the apps' own, which must outlast the test
    monkeypatch.setattr(registry, "_SOURCES", dict(registry._SOURCES))
    register(Record)


@pytest.fixture
def approved(world):
    return world.approve(world.assessment(world.dam(), 1e-2, life_loss=12))


def test_the_editor_offers_it_for_each_figure_and_the_page_explains_it(world, pages):
    draft = world.assessment(world.dam(), 1e-3, life_loss=12)
    editor = Editor(pages(world.engineer), draft)
    for figure in Record.figures:
        editor.type({f"m-1-{figure}-method": "record"})
        editor.type({f"m-1-{figure}-record-{key}": str(BASIS[key]) for key in LABELS})
    assert editor.type({"m-1-life_loss-record-years": "0"}).save().page.invalid == {"m-1-life_loss-record-years"}
    assert editor.type({"m-1-life_loss-record-years": "1000"}).save().status == 302
    [mode] = editor.modes
    assert (mode["probability"], mode["life_loss"], mode["life_loss_basis"]) == (0.002, 15, BASIS)
    assert ends(mode, "life_loss") == (7.5, 30)
    page = text_of(pages(world.viewer).get(draft.get_absolute_url(), HTTP_ACCEPT_LANGUAGE="en"))
    for words in ("Record of like dams (Surveyed)", "2 failures give 0.002", "2 failures give 15"):
        assert words in page
    assert draft.current().grade == draft.grade


def test_the_api_takes_it_for_its_own_figures_only(world, api):
    def post(mode):
        body = {"dam": dam.pk, "content": {"modes": [mode]}}
        return api(world.engineer).post("/api/v1/assessments/", body, format="json")

    dam = world.dam()
    assert post({"economic_loss_yuan_basis": BASIS}).status_code == 400
    assert post({"probability_basis": BASIS | {"floods": 1}}).status_code == 400
    assert post({"probability_basis": BASIS}).json()["content"]["modes"][0]["probability"] == 0.002


def test_a_comparison_keeps_the_inputs_of_its_figures_apart():
    mode = {"probability_basis": BASIS, "life_loss_basis": BASIS}
    before, after = (clean({"modes": [each]}) for each in (mode, mode | {"probability_basis": BASIS | {"deaths": 9}}))
    assert compare(before, after) == [("Mode 1 › Failure probability (per year) › Deaths", "30", "9")]


def test_a_measure_takes_its_probability_from_it(world, pages, approved):
    client, url = pages(world.engineer), reverse("measures:add", args=[approved.dam_id])
    fields = {f"mode0_record_{key}": BASIS[key] for key in LABELS}
    data = typed(client.get(url), name="New", kind="rebuild", capital_cost_fen="100", **fields)
    assert list(client.post(url, data | {"mode0_record_years": ""}).context["form"].errors) == ["mode0_record_years"]
    assert list(client.post(url, data | {"mode0_factor": "0.5"}).context["form"].errors) == ["mode0_record_failures"]
    assert client.post(url, data).status_code == 302
    measure = Measure.objects.get()
    assert measure.effects == [{"probability_basis": BASIS}]
    assert measure.content_after["modes"][0]["probability"] == 0.002
    assert "Record of like dams: Failures 2; Dam-years 1,000" in client.get(measure.get_absolute_url()).text

    url = reverse("measures:edit", args=[measure.pk])
    client.post(url, typed(client.get(url), mode0_record_years="4000"))
    line = "Record of like dams: Failures 2; Dam-years %s; Deaths 30"
    assert changes(AuditEvent.objects.get(action=services.CHANGED)) == [
        ("Mode 1 › Record of like dams", line % "1,000", line % "4,000")
    ]


def test_a_measure_takes_one_source_at_a_time(world, pages, approved):
    inputs = {"limit_state": "x - 1", "variables": [{"name": "x", "distribution": "normal", "mean": 4, "std": 1}]}
    analysis = create_analysis(actor=world.engineer, dam=approved.dam, title="A", model="formula", inputs=inputs)
    run_jobs()
    client, url = pages(world.engineer), reverse("measures:add", args=[approved.dam_id])
    both = {"mode0_result": analysis.results.get().pk, "mode0_load_probability": "1", "mode0_record_years": "9"}
    data = typed(client.get(url), name="New", kind="rebuild", capital_cost_fen="100", **both)
    assert list(client.post(url, data).context["form"].errors) == ["mode0_record_failures"]
    with pytest.raises(ValidationError, match="only from a reliability analysis, Record of like dams"):
        effects.apply(approved, [{"probability_basis": {"method": "verbal"}}])


def test_the_choices_keep_their_order():
    assert [each.key for each in sources_for("probability")] == ["verbal", "event_tree", "reliability", "record"]


@pytest.mark.parametrize("source", [Record, type("Unfinished", (Source,), {"key": "unfinished"})])
def test_a_taken_key_or_an_unfinished_class_is_refused(source):
    with pytest.raises(ImproperlyConfigured):
        register(source)


def test_an_app_is_searched_for_its_sources(tmp_path, monkeypatch):
    (tmp_path / "newcomer").mkdir()
    (tmp_path / "newcomer/__init__.py").touch()
    (tmp_path / "newcomer/sources.py").write_text(
        f"from {__name__} import Record, register\n@register\nclass New(Record):\n    key = 'new'\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("django.apps.apps.get_app_configs", lambda: [AppConfig.create("newcomer")])
    registry._discover.cache_clear()
    assert "new" in [each.key for each in sources_for("life_loss")]
