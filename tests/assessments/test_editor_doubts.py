import pytest

from tests.support.page_forms import forms_of


@pytest.mark.parametrize(
    ("probability", "deaths", "expected"),
    [("0", "300", ["no risk at all"]), ("1/1000", "3万", ["exceeds the population"]), ("1/1000", "300", [])],
)
def test_the_editor_warns_of_what_a_ledger_would(world, pages, probability, deaths, expected):
    client, draft = pages(world.engineer), world.assessment(world.dam(population_at_risk=300))
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = "en"
    form = forms_of(client.get(f"/assessments/{draft.pk}/edit/"))[0]
    boxes = {
        key: next(name for name in form.named("text") if f"-{key}" in name) for key in ("probability", "life_loss")
    }
    typed = form.values() | {boxes["probability"]: probability, boxes["life_loss"]: deaths}
    for page in (client.post(f"/assessments/{draft.pk}/preview/", typed), client.post(form.action, typed, follow=True)):
        assert page.status_code == 200
        assert [words for words in ("no risk at all", "exceeds the population") if words in page.text] == expected
