import pytest
from django.urls import reverse

from apps.fmeca.models import Mode
from apps.measures.models import Measure


@pytest.mark.parametrize("language", ["zh-hans", "en"])
def test_uploads_ask_and_need_the_file_only_once(visit, world, browser_problems, language):
    dam = world.dam(code="007")
    world.approve(world.assessment(dam))
    page = visit("engineer", language)

    def upload(text):
        page.set_input_files("[name=file]", {"name": "表.csv", "mimeType": "text/csv", "buffer": text.encode()})

    page.goto(reverse("measures:import"))
    upload("水库编码,做法,措施类型,投资,概率系数\n007,灌浆,部分加固,0.07,0.1")
    page.click("#check")
    page.select_option("[name=read-meaning_1]", "measure")
    page.select_option("[name=read-unit_3]", "万元")
    page.click("#check")
    page.click("#confirm")
    page.wait_for_selector("#confirm", state="detached")
    assert list(Measure.objects.values_list("name", "capital_cost_fen")) == [("灌浆", 70_000)]

    page.goto(reverse("fmeca:open", args=[dam.pk]))
    page.check("[name=source][value=worksheet]")
    upload("风险要素,破坏模式,破坏模式可能性,后果可能性,丙\n坝顶,漫顶,2,3,4")
    page.click("form.card button.btn-primary")
    page.select_option("[name=read-meaning_4]", "severity")
    page.click("form.card button.btn-primary")
    page.wait_for_url("**/tree/")
    assert Mode.objects.get().levels == (2, 3, 4)
    browser_problems[:] = [problem for problem in browser_problems if "400" not in problem]
