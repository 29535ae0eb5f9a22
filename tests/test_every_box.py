"""Every number box of every page takes the usual spellings, and every conflict shows what a colleague changed.

New pages are found by themselves, as in test_every_form.py.
"""

import html
import re

import pytest
from django import forms
from django.conf import settings
from django.core.exceptions import ValidationError
from django.utils.translation import override

from apps.core.fields import QuantityField, WholeField, YearField
from apps.core.forms import BootstrapField
from apps.core.money import MoneyField
from tests.support.page_forms import TOKEN, forms_of
from tests.support.walk import undone
from tests.support.world import PASSWORD
from tests.test_every_form import Walk

pytestmark = pytest.mark.slow

# By the unit that ends the English label: what is typed, and the bare number that means the same.
SPELLINGS = {
    r"10,000 yuan.*": {"3万": "3", "3万元": "3", "30000元": "3", "1.2亿": "12000"},
    r"10,000 m³": {"3万": "3", "3万m³": "3", "1.2亿立方米": "12000"},
    r"%|per cent": {"25%": "25", "25％": "25"},
    r"‰.*": {"7‰": "7", "0.7%": "7"},
    r"hours": {"0.5小时": "0.5", "30分钟": "0.5", "半小时": "0.5"},
    r"m": {"12.5米": "12.5", "12.5 m": "12.5"},
    r"yuan": {"3万": "30000", "3万元": "30000"},
    r"ha|hectares": {"300亩": "20", "3万": "30000"},
    r"people|deaths": {"3万": "30000", "3万人": "30000"},
    r"km²": {"12平方公里": "12"},
    r"m³/s": {"12立方米/秒": "12"},
    r"m²": {"12 m²": "12", "3万": "30000"},
    r"kN/m³": {"24 kN/m³": "24"},
    r"s": {"1,000": "1000"},
    r"°": {"34°30′": "34.5"},
    r"1 : m": {"1:0.75": "0.75", "1/0.75": "0.75"},
    r"years": {"50年": "50"},
}
RATIOS = {"25%": "0.25", "1/1000": "0.001", "4.3×10⁻³": "0.0043"}
COUNTS = {"3万": "30000", "1,000": "1000", "１２": "12"}


@pytest.fixture
def walk(world):
    return Walk(world)


@pytest.fixture
def boxes(world, monkeypatch):
    """The visible fields of every form that a page sends by POST, by their form and name."""
    shown, render = {}, BootstrapField.as_widget

    def note(box, *args, **options):
        shown.setdefault(id(box.form), (box.form, set()))[1].add(box.html_name)
        return render(box, *args, **options)

    monkeypatch.setattr(BootstrapField, "as_widget", note)
    sent = {each.get("name") for form in Walk(world).forms.values() for each in form.controls}
    return {
        f"{type(form).__module__}.{type(form).__name__}.{box.name}": box.field
        for form, names in shown.values()
        if names <= sent
        for box in form.visible_fields()
    }


def spellings_of(field):
    with override("en"):
        unit = re.search(r"\(([^()]+)\)$", str(field.label or field.widget.attrs.get("aria-label")))
    if isinstance(field, YearField):
        return {"2025年": "2025", "２０２５": "2025", "2025年6月": "2025"}
    for pattern, spellings in SPELLINGS.items():
        if unit and re.fullmatch(pattern, unit[1]):
            return spellings
    is_count = isinstance(field, WholeField) or (field.quantity and field.quantity.stored == "人")
    if field.scale != 1:  # its unit is in a heading, not in its label
        return SPELLINGS["10,000 yuan.*"]
    return COUNTS if is_count else RATIOS | COUNTS


def read(field, text):
    try:
        return field.to_python(text)
    except ValidationError as error:
        return error.messages


def test_every_number_box_takes_the_spellings_of_a_file_and_refuses_what_is_no_number(boxes):
    numbers = {name: field for name, field in boxes.items() if isinstance(field, QuantityField)}
    faults = [f"{name}: use a field of apps.core.fields" for name, field in boxes.items() if is_djangos(field)]
    for name, field in numbers.items():
        for language, _name in settings.LANGUAGES:
            with override(language):
                faults += [
                    f"{name} ({language}): {typed} gives {read(field, typed)}, and {bare} gives {read(field, bare)}"
                    for typed, bare in spellings_of(field).items()
                    if isinstance(read(field, bare), list) or read(field, typed) != pytest.approx(read(field, bare))
                ]
        for text in ("约三", "nan", "inf", "1e999", "2/0", "3万5", "3万1", "1,5", "3~5", "5公斤"):
            if not isinstance(read(field, text), list) and (text, field.parser is None) != ("1,5", False):
                faults.append(f"{name}: takes {text}")
    assert not faults, "\n".join(faults)
    assert len(numbers) > 200
    assert any("AssessmentForm" in name and name.endswith("warning_hours") for name in numbers)
    assert sum(isinstance(field, MoneyField) for field in numbers.values()) > 15


def is_djangos(field):
    return isinstance(field, forms.IntegerField)  # FloatField and DecimalField are, too


def test_no_form_takes_the_year_196_without_a_word(walk):
    faults, tried = [], 0
    for form in walk.forms.values():
        for name in filter(re.compile(r"(^|_)year(_completed)?$").search, form.named("text", "number")):
            tried += 1
            with undone(walk.client):
                answer = walk.send(form, form.filled(PASSWORD) | form.buttons[0] | {name: ["196"]})
            if answer.status_code != 400 or name not in answer.context["form"].errors:
                faults.append(f"{form.action}: {name}")
    assert not faults, "\n".join(faults)
    assert tried > 5


def other_values(control, sent):
    """What a colleague might put in a box instead."""
    now = sent.get(control["name"], [])
    if control["type"] in ("checkbox", "radio"):
        value = control.get("value", "on")
        return [[each for each in now if each != value]] if value in now else [[value], [*now, value]]
    if control["type"] == "select":
        return [[each] for each in control["options"] if [each] != now][-2:]
    if control["type"] == "date":
        return [["2020-02-03"], ["2030-02-03"]]
    if re.fullmatch(r"[\d.e-]+", now[0]):
        return [[f"{float(now[0]) * 0.99:.4g}"], [f"{float(now[0]) + 1:g}"]]
    return [["17"]]


def samples(form):
    """One box of each kind, since `role0` and `role1` are made by the same line."""
    typed = [each for each in form.controls if each["type"] not in ("hidden", "submit", "button", "file", "password")]
    return {re.sub(r"\d+|\..*|.*:", "", each["name"]): each for each in reversed(typed) if "name" in each}.values()


def table_of(answer):
    tables = re.findall(r'id="conflicts".*?</table>', answer.text, re.DOTALL)
    rows = re.findall(r"<tr>\s*<td>(.*?)</td>\s*<td.*?>(.*?)</td>\s*<td.*?>(.*?)</td>", "".join(tables), re.DOTALL)
    return [tuple(map(html.unescape, row)) for row in rows]


def test_a_conflict_shows_each_box_that_a_colleague_changed(walk):
    faults, compared = [], set()
    for form in walk.forms.values():
        if "version" not in form.named("hidden"):
            continue
        mine = form.filled(PASSWORD) | form.buttons[0]
        for control in samples(form):
            name = control["name"]
            for value in other_values(control, mine):
                with undone(walk.client):
                    if walk.send(form, mine | {name: value}).status_code != 302:
                        continue
                    opened = [each.values() for each in forms_of(walk.client.get(form.action))]
                    now = next((each for each in opened if each.keys() >= {"version", *mine.keys() & {name}}), None)
                    if not now or now["version"] == mine["version"] or now.get(name, []) != value:
                        break  # the form takes a step, or the box is no stored value
                    answer = walk.send(form, mine | {TOKEN: now[TOKEN]})
                    if answer.status_code != 409:
                        break
                    compared.add((form.action, name))
                    rows = table_of(answer)
                    is_text = control["type"] in ("text", "textarea", "date")
                    # The editor gives one row to all the boxes of a method that is not chosen.
                    is_text &= not any(row[1] == "Kept, but not chosen" for row in rows)
                    if not rows or (is_text and not any(value[0] in row[1].replace(",", "") for row in rows)):
                        faults.append(f"{form.action}: {name} = {value} is not among {rows}")
                    again = next(each for each in forms_of(answer) if "version" in each.named("hidden"))
                    if again.values()["version"] != now["version"]:
                        faults.append(f"{form.action}: cannot be saved again")
                    break
    assert not faults, "\n".join(faults)
    assert len({action for action, _name in compared}) > 10
