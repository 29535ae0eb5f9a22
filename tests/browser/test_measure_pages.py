from apps.measures import partial_reinforcement
from apps.measures.models import Measure
from tests.measures.test_comparison import gravity_dam
from tests.measures.test_defining import assessment, review  # noqa: F401 - fixtures


def test_the_comparisons_horizon_form_is_as_high_as_its_boxes(transactional_db, world, request):
    dam = gravity_dam(world)
    page = request.getfixturevalue("visit")(world.engineer.username)
    page.goto(f"/dams/{dam.pk}/measures/compare/")
    assert page.locator("main form:has([name=pf_growth])").bounding_box()["height"] < 120


def test_enter_saves_a_partial_reinforcement_with_its_ticks(transactional_db, world, review, request):  # noqa: F811
    first, second = (element["code"] for element in partial_reinforcement.elements_of(review)[:2])
    page = request.getfixturevalue("visit")(world.engineer.username)
    page.goto(f"/dams/{review.dam_id}/measures/partial/")
    for name, text in {"money_fen": "100", f"cost_{first}": "60", f"cost_{second}": "40", "name": "局部"}.items():
        page.fill(f'[name="{name}"]', text)
    page.check(f'[name="take_{second}"]')
    with page.expect_navigation():
        page.press("[name=name]", "Enter")
    assert [element["code"] for element in Measure.objects.get().elements] == [second]
