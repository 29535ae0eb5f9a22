"""A set is compared with the one that it would replace, and says what it loosens."""

from dataclasses import replace

import pytest

from apps.assessments.criteria.strictness import differences
from apps.screening.services import constants
from damrisk import BUILT_IN, Kind, Line
from tests.approvals.steps import sign, submit
from tests.support.signers import criteria_draft, put_in_force, read

CHINA = BUILT_IN["china"]
LOOSENED = "Societal life risk · Limit line Looser 1×10⁻³ / x 0.01 / x"


def test_an_untouched_copy_of_the_original_shows_the_limit_that_it_loosens(world, pages, api):
    strict = put_in_force(world, 1e-3, title="从严")
    row, client = criteria_draft(world, region=world.city), pages(world.reviewer)
    assert LOOSENED in read(client, row)
    approval = submit(world, row, world.admin)
    shown = read(client, approval)
    assert "“从严”, which is in force now" in shown
    assert LOOSENED in shown
    assert "Looser: Societal life risk · Limit line (1×10⁻³ / x → 0.01 / x)" in shown
    listed = api(world.reviewer).get(f"/api/v1/criteria-sets/{row.pk}/differences/").json()
    assert (listed["baseline"], [each["effect"] for each in listed["differences"]]) == (strict.pk, ["looser"])
    sign(approval, world.reviewer, world.approver)
    put_in_force(world, 5e-3)
    put_in_force(world, 2e-3, region=world.city)
    for later in (row, approval):
        assert "“从严”, which was in force then" in read(client, later)
        assert LOOSENED in read(client, later)
    assert "Limit line Stricter 0.01 / x 1×10⁻³ / x" in read(client, strict)


def test_a_set_approved_while_the_page_was_open_stops_the_signature(world, api):
    url = f"/api/v1/approvals/{submit(world, criteria_draft(world, 5e-3), world.admin).pk}/"
    seen = api(world.reviewer).get(f"{url}briefing/").json()["seen"]
    put_in_force(world, 1e-3)
    assert api(world.reviewer).post(f"{url}sign/", {"version": 1, "reason": "r", "seen": seen}).status_code == 409


def societal(**values):
    return replace(CHINA, lines={**CHINA.lines, Kind.SOCIETAL: replace(CHINA.lines[Kind.SOCIETAL], **values)})


@pytest.mark.parametrize(
    ("changed", "effect", "undone"),
    [
        (societal(limit=Line(0.02)), "looser", "stricter"),
        (societal(target=None), "stricter", "looser"),
        (societal(high_risk=None), "looser", "stricter"),
        (societal(high_risk=Line(10, floor=1e-3)), "looser", "stricter"),
        (societal(high_risk=replace(CHINA.lines[Kind.SOCIETAL].high_risk, small_floor=1e-3)), "looser", "stricter"),
        (societal(target=Line(2e-4, 2)), "mixed", "mixed"),
        (societal(negligible_probability=1e-4), "looser", "stricter"),
        (societal(max_failure_probability=1e-4), "stricter", "looser"),
        (societal(statistic="expected_loss"), "mixed", "mixed"),
        (replace(CHINA, lines={Kind.ECONOMIC: CHINA.lines[Kind.ECONOMIC]}), "looser", "stricter"),
        (replace(CHINA, bands=(0.2, 20)), "looser", "stricter"),
        (replace(CHINA, environmental_unit_yuan=8e6), "looser", "stricter"),
        (replace(CHINA, ecosystem_value_yuan_per_ha=100), "looser", "stricter"),
        (replace(CHINA, environmental_exponent=1.2), "mixed", "mixed"),
        (replace(CHINA, b=0.2), "no_limit", "no_limit"),
    ],
)
def test_the_direction_of_each_change(changed, effect, undone):
    assert {row.effect for row in differences(CHINA, changed)} == {effect}
    assert {row.effect for row in differences(changed, CHINA)} == {undone}


def test_screening_constants_say_which_changes_make_dams_look_safer(world, pages):
    row = constants.start_set(actor=world.admin, region=world.province)
    values = {"people_per_wan_m3": 2, "unknown_warning_hours": 9, "class.3": 50}
    constants.update_set(actor=world.admin, row=row, version=1, values={"values": values})
    for shown in (read(pages(world.reviewer), each) for each in (row, submit(world, row, world.admin))):
        assert "→ 2 Makes dams look safer" in shown
        assert "→ 9 Makes dams look safer" in shown
        assert "→ 50 Makes" not in shown
    assert "Before you sign Makes dams look safer: People at risk" in shown
