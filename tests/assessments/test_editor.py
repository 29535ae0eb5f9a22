"""The editor, used through its page as a browser without scripts would."""

import math
from html.parser import HTMLParser

import pytest
from django.core.exceptions import ValidationError
from django.urls import reverse

from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.core.fields import ProbabilityField, QuantityField
from apps.core.tables import units
from damrisk.social_index import FACTORS
from damrisk.verbal import VERBAL_BANDS

TREE = "m-1-probability-event_tree"
LAND = "m-1-environmental_loss_yuan-land"
BANDS = list(VERBAL_BANDS)


class Controls(HTMLParser):
    """What the editor's form would send, and its buttons."""

    def __init__(self, html):
        super().__init__()
        self.values, self.buttons, self.invalid, self.inside, self.open = {}, [], set(), False, None
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        if tag == "form":
            self.inside = attrs.get("id") == "editor"
        if not self.inside:
            return
        if "aria-invalid" in attrs:
            self.invalid.add(attrs["name"])
        if tag == "button":
            self.buttons.append(attrs.get("value"))
        elif tag == "input" and (attrs["type"] != "checkbox" or "checked" in attrs):
            self.values[attrs["name"]] = attrs.get("value", "on" if "checked" in attrs else "")
        elif tag in ("select", "textarea"):
            self.open = (tag, attrs["name"])
        elif tag == "option" and ("selected" in attrs or self.open[1] not in self.values):
            self.values[self.open[1]] = attrs["value"]

    def handle_data(self, data):
        if self.open and self.open[0] == "textarea":
            self.values[self.open[1]] = data.removeprefix("\n").replace("\n", "\r\n")

    def handle_endtag(self, tag):
        if tag in ("select", "textarea"):
            self.open = None


class Editor:
    def __init__(self, client, assessment):
        self.client, self.pk = client, assessment.pk
        self.url = reverse("assessments:edit", args=[self.pk])
        self.show(client.get(self.url))

    def show(self, response):
        self.status, self.html = response.status_code, response.content.decode()
        if self.status != 302:
            self.page = Controls(self.html)
        return self

    def type(self, values):
        assert values.keys() <= self.page.values.keys()
        self.page.values |= values
        return self

    def press(self, command):
        assert command in self.page.buttons
        return self.show(self.client.post(self.url, self.page.values | {"command": command}))

    def save(self):
        return self.show(self.client.post(self.url, self.page.values))

    def preview(self):
        return self.client.post(reverse("assessments:preview", args=[self.pk]), self.page.values).content.decode()

    @property
    def modes(self):
        return Assessment.objects.get(pk=self.pk).content["modes"]


@pytest.fixture
def draft(world):
    return world.assessment(world.dam(population_at_risk=460_000), 1e-3, life_loss=12)


@pytest.fixture
def editor(world, pages, draft):
    return Editor(pages(world.engineer), draft)


def build_tree(editor):
    """A flood of 0.01 that breaches the dam three times in ten."""
    editor.type({"m-1-probability-method": "event_tree"}).press(f"split:{TREE}-1")
    rows = {"1": ("洪水", "1/100"), "2": ("无洪水", "99%"), "1-1": ("冲毁", "0.3"), "1-2": ("未冲毁", "0.7")}
    for row, (name, probability) in rows.items():
        editor.type({f"{TREE}-{row}-name": name, f"{TREE}-{row}-probability": probability})
    return editor


def use_every_method(editor):
    build_tree(editor).press(f"add:{LAND}")
    editor.type({"m-1-life_loss-method": "dekay_mcclelland", "m-1-life_loss-dekay_mcclelland-warning_hours": "0.25"})
    editor.page.values["m-1-life_loss-dekay_mcclelland-high_force"] = "on"
    editor.type({"m-1-economic_loss_yuan-value": "105.7", "m-1-economic_loss_yuan-high": "1.2亿元"})
    editor.type({"m-1-social_env_index-method": "factors"})
    for key in FACTORS:
        editor.type({f"m-1-social_env_index-factors-{key}-class": "1"})
    editor.type({"m-1-environmental_loss_yuan-method": "land", "m-1-evidence": "<b>渗漏</b>\r\n第二行"})
    editor.type({f"{LAND}-1-land": "wetland", f"{LAND}-1-area_ha": "10", f"{LAND}-1-share": "50%"})
    return editor.type({f"{LAND}-2-land": "wetland", f"{LAND}-2-area_ha": "1", f"{LAND}-2-years": "3"})


@pytest.mark.parametrize("text", ["0.002", "2e-3", "2×10⁻³", "2x10^-3", "1/500", "0.2%", " ０.２％ "])
def test_a_probability_is_read_as_people_write_it(text):
    assert ProbabilityField().clean(text) == 0.002


@pytest.mark.parametrize("text", ["1.01", "-0.1", "1/0", "nan", "inf", "1e999", "0,002", "often", "120%"])
def test_what_is_no_probability_is_refused(text):
    with pytest.raises(ValidationError):
        ProbabilityField().clean(text)


@pytest.mark.parametrize("yuan", [0, 1_057_000, 0.1 + 0.2, 123456789.12345679, 1e18, 5e-324, math.pi * 1e9])
def test_money_reads_back_exactly(yuan):
    field = QuantityField(quantity=units.MONEY, scale=10_000)
    assert field.clean(field.prepare_value(yuan)) == yuan


def test_every_method_gives_its_figure(editor):
    assert use_every_method(editor).save().status == 302
    (mode,) = editor.modes
    assert mode["probability"] == pytest.approx(0.01 * 0.3)
    assert mode["life_loss"] == pytest.approx(2334, abs=0.5)  # Chen 2019, with the dam's population
    assert (mode["economic_loss_yuan"], mode["economic_loss_yuan_high"]) == (1_057_000, 1.2e8)
    assert mode["social_env_index"] == pytest.approx(1.5**3 * 1.125**4 * 1.35)  # the middles of class 1
    assert mode["environmental_loss_yuan"] == pytest.approx(1482.67 * 52.02 * (10 * 0.5 + 1 * 3))
    assert mode["evidence"] == "<b>渗漏</b>\n第二行"


def test_a_verbal_band_gives_its_middle_and_other_methods_fields_are_ignored(editor):
    editor.type({"m-1-probability-value": "rubbish", "m-1-probability-method": "verbal"})
    editor.type({"m-1-probability-verbal-band": BANDS[0]}).save()
    assert editor.modes[0]["probability"] == pytest.approx(1e-5)


def test_modes_are_copied_added_and_removed_without_saving(editor):
    build_tree(editor).press("copy:m-1").press("add:m").type({"m-2-name": "管涌", "m-3-name": "滑坡"})
    editor.press("remove:m-1")
    assert [mode["name"] for mode in editor.modes] == ["漫顶"]
    editor.save()
    assert [mode["name"] for mode in editor.modes] == ["管涌", "滑坡"]
    assert [mode.get("probability") for mode in editor.modes] == [pytest.approx(0.003), None]


def test_a_node_that_loses_its_branches_is_a_leaf_again(editor):
    build_tree(editor).press(f"remove:{TREE}-1-1").press(f"remove:{TREE}-1-2").save()
    assert editor.modes[0]["probability"] == pytest.approx(0.01)


def test_branches_that_do_not_sum_to_one_are_refused_at_their_node(editor):
    typed = dict(build_tree(editor).type({f"{TREE}-1-2-probability": "0.6", "m-1-life_loss-low": "few"}).page.values)
    assert editor.save().status == 400
    assert editor.page.invalid == {f"{TREE}-1-name", "m-1-life_loss-low"}
    assert "洪水" in editor.html.split(f'id="id_{TREE}-1-name_error"')[1].split("</ul>")[0]
    typed["csrfmiddlewaretoken"] = editor.page.values["csrfmiddlewaretoken"]
    assert editor.page.values == typed
    assert editor.modes[0]["probability"] == 1e-3


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("m-1-probability-low", "0.5"),
        ("m-1-life_loss-value", "-1"),
        ("m-1-social_env_index-value", "0.5"),
        ("m-1-load", "meteor"),
        ("m-1-name", "a\0b"),
        ("consequence_score", "2"),
    ],
)
def test_an_error_stands_at_its_field(editor, name, text):
    assert editor.type({name: text}).save().status == 400
    assert editor.page.invalid == {name}


def test_the_preview_shows_figures_or_problems_and_saves_nothing(editor):
    editor.press("copy:m-1").type({"m-1-probability-value": "0.25", "m-2-probability-value": "1/2", "m-2-name": "<i>"})
    shown = editor.preview()
    assert all(text in shown for text in ("0.625", "33.3%", "66.7%", "Act at once", "&lt;i&gt;"))
    shown = editor.type({"m-2-probability-value": "2"}).preview()
    assert "between 0 and 1" in shown
    assert "tile" not in shown
    assert len(editor.modes) == 1


def test_enter_presses_no_structural_button(editor):
    assert editor.page.buttons[0] is None


def test_a_second_tab_cannot_overwrite_the_first_unseen(world, pages, draft, editor):
    second = Editor(pages(world.engineer), draft)
    editor.type({"m-1-life_loss-value": "345"}).save()
    assert second.type({"m-1-life_loss-value": "678"}).save().status == 409
    conflicts = second.html.split('id="conflicts"')[1].split("</table>")[0]
    assert conflicts.index("345") < conflicts.index("678")
    assert (second.page.values["m-1-life_loss-value"], editor.modes[0]["life_loss"]) == ("678", 345)
    assert second.save().status == 302
    assert editor.modes[0]["life_loss"] == 678


@pytest.mark.parametrize("imported", [False, True])
def test_saving_an_untouched_form_changes_nothing(world, pages, draft, editor, imported):
    if imported:
        mode = {"name": "", "probability": 1 / 3, "economic_loss_yuan": 123456789.12345679}
        Assessment.objects.filter(pk=draft.pk).update(content={"modes": [mode], "consequence_score": 0.1 + 0.2})
    else:
        use_every_method(editor).save()
    colleague = Editor(pages(world.user("colleague", "engineer")), draft)
    before = list(Assessment.objects.values()), AuditEvent.objects.count()
    assert colleague.save().status == 302
    assert (list(Assessment.objects.values()), AuditEvent.objects.count()) == before


def test_changing_one_field_leaves_the_rest_exact(world, pages, draft, editor):
    (before,) = use_every_method(editor).save().modes
    assert Editor(pages(world.engineer), draft).type({"m-1-name": "管涌"}).save().modes == [before | {"name": "管涌"}]


def test_what_was_submitted_meanwhile_is_refused_and_the_typing_kept(world, pages, draft, editor):
    Assessment.objects.filter(pk=draft.pk).update(status="submitted")
    assert editor.type({"m-1-life_loss-value": "678"}).save().status == 409
    assert (editor.page.values["m-1-life_loss-value"], editor.modes[0]["life_loss"]) == ("678", 12)
    assert pages(world.engineer).get(editor.url).status_code == 409


def test_only_an_editor_of_the_region_gets_in(world, pages, editor):
    for user, status in ((world.viewer, 403), (world.outsider, 404)):
        for url in (editor.url, reverse("assessments:preview", args=[editor.pk])):
            assert pages(user).post(url, editor.page.values).status_code == status


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_an_error_within_a_method_stands_at_its_field(editor, language):
    editor.client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    wrong = {
        f"{TREE}-2-probability": "2",
        "m-1-life_loss-dekay_mcclelland-warning_hours": "-1",
        "m-1-social_env_index-factors-river-class": "5",
        "m-1-social_env_index-factors-heritage-value": "2",
        f"{LAND}-2-years": "-3",
        f"{LAND}-1-land": "moon",
        f"{LAND}-unit_value_yuan_per_ha": "0",
    }
    assert use_every_method(editor).type(wrong).save().page.invalid == set(wrong)


def test_the_dams_population_gives_the_first_factor_unless_a_class_is_chosen(editor):
    use_every_method(editor).type({"m-1-social_env_index-factors-population-class": ""}).save()
    first = 1 + math.log10(460_000) / 2
    assert editor.modes[0]["social_env_index"] == pytest.approx(first * 1.5**2 * 1.125**4 * 1.35)
