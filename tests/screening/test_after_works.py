"""What accepted works, and findings made after them, do to the next screening and plan."""

from datetime import date, timedelta

import pytest
from django.core.exceptions import ValidationError
from django.utils import timezone

from apps.dams.models import Dam
from apps.demo import clock
from apps.funding.models import Project
from apps.funding.services.delivery import advance_project
from apps.screening.services import batches
from apps.screening.services.plans import start_plan
from tests.dams.test_appraisals import appraise
from tests.imports.ledgers import imported, messages
from tests.screening.test_batches import add_works
from tests.support.programme import approved, drafted
from tests.support.world import run_jobs

RATE = 4.5e-5
# Class 3, homogeneous earth, muddy seepage.
DANGEROUS = RATE * 4 * (0.5 + 0.35 * 1.3 * 10 + 0.15)


def fund(world, dam, work):
    world.approve(world.assessment(dam, 2e-2, life_loss=10))
    add_works(world, work)
    draft = drafted(world)
    with clock.on(timezone.localdate() - timedelta(days=1)):
        approved(world, draft)


def accept(world):
    project, day = Project.objects.get(), timezone.localdate() - timedelta(days=1)
    for stage in ("design", "works", "accepted"):
        advance_project(actor=world.engineer, project=project, version=project.current().version, stage=stage, on=day)


@pytest.fixture
def proposed(world, dams, screened):
    """Those of the works that a plan of that work alone would give the first dam."""

    def run(*works):
        screening = screened()
        plans = [start_plan(actor=world.engineer, screening=screening, budget_fen=10**12, works=[key]) for key in works]
        run_jobs()
        return [line.work for plan in plans for line in plan.lines.filter(entry__dam=dams[0])]

    return run


@pytest.mark.parametrize(
    ("built", "left"),
    [
        ("warning", ["full", "seepage"]),
        ("seepage", ["full", "warning", "full_and_warning"]),
        ("full", ["warning"]),
        ("full_and_warning", []),
    ],
)
def test_what_has_been_funded_is_not_proposed_again(world, dams, proposed, built, left):
    works = ("full", "seepage", "warning", "full_and_warning")
    fund(world, dams[0], built)
    assert proposed(*works) == []
    accept(world)
    assert proposed(*works) == left


def test_a_defect_found_after_the_works_can_be_mended_again(world, dams, proposed):
    fund(world, dams[0], "full")
    accept(world)
    world.change(dams[0], surveyed_on=timezone.localdate(), seepage="good")
    assert proposed("full") == []
    world.change(dams[0], seepage="bad")
    assert proposed("full", "seepage") == ["full", "seepage"]


@pytest.mark.parametrize(
    ("work", "reinforced_on", "expected"),
    [
        ("termites", None, DANGEROUS),
        ("termites", date(2015, 6, 2), DANGEROUS / 4),  # that reinforcement still outdates the class
        ("full", None, RATE * (0.5 + 0.35 * 1.3 + 0.15)),
    ],
)
def test_only_full_works_outdate_the_class_and_the_defects(world, dams, screened, pages, work, reinforced_on, expected):
    world.change(dams[0], appraised_on=date(2012, 5, 2), surveyed_on=date(2020, 5, 2), reinforced_on=reinforced_on)
    world.change(dams[0], burrows="poor")
    fund(world, dams[0], work)
    accept(world)
    world.change(dams[0], burrows="")
    screening = screened()
    entry = screening.entries.get(dam=dams[0])
    assert entry.failure_probability == pytest.approx(expected, rel=1e-3)
    assert not pages(world.viewer).get(entry.get_absolute_url()).context["has_changed"]
    assert batches.preview_adoption(actor=world.engineer, screening=screening)["outdated"] == 0


OLD_LEDGER = (
    "编码,名称,省,坝型,总库容(万m3),安全类别,安全鉴定时间,除险加固完工时间,现场调查日期,渗漏情况",
    "A1,甲,河南,均质土坝,100,二类坝,2012-05-02,2015-06-02,2012-05-02,无",
)


def test_a_ledgers_new_findings_do_not_inherit_an_old_date(world, screened):
    imported(world.engineer, *OLD_LEDGER)
    row = imported(world.engineer, "编码,名称,省,安全类别,渗漏情况", "A1,甲,河南,三类坝,管涌")
    assert messages(row, "warnings").count("The stored date, 2012-05-02, is before the last reinforcement") == 2
    assert screened().entries.get().failure_probability == pytest.approx(DANGEROUS, rel=1e-3)


def test_new_findings_beside_the_old_date_are_taken_with_a_warning(world):
    imported(world.engineer, *OLD_LEDGER)
    row = imported(world.engineer, OLD_LEDGER[0], OLD_LEDGER[1].replace("二类坝", "三类坝"))
    assert "may take it for mended" in messages(row, "warnings")
    assert Dam.objects.values_list("safety_class", "appraised_on").get() == (3, date(2012, 5, 2))


def test_good_news_without_a_date_revives_no_mended_defect(world, screened):
    imported(world.engineer, OLD_LEDGER[0], OLD_LEDGER[1].replace(",无", ",管涌"))
    imported(world.engineer, "编码,名称,省,白蚁危害", "A1,甲,河南,无")
    world.change(Dam.objects.get(), cracks="good")
    assert screened().entries.get().failure_probability == pytest.approx(RATE * (0.5 + 0.35 * 1.3 + 0.15), rel=1e-3)


def test_a_recorded_appraisal_keeps_the_date_and_does_not_stop_the_import(world):
    dam = world.dam("甲", code="A1", reinforced_on=date(2015, 6, 2))
    appraise(world, dam, date(2003, 5, 2))
    world.change(dam, appraised_on=date(2012, 5, 2))
    row = imported(world.engineer, "编码,名称,省,安全类别", "A1,甲,河南,三类坝")
    assert "may take it for mended" in messages(row, "warnings")
    assert (dam.current().safety_class, dam.current().appraised_on) == (3, date(2012, 5, 2))


@pytest.mark.parametrize(
    ("finding", "day"), [({"safety_class": 3}, "appraised_on"), ({"slopes": "bad"}, "surveyed_on")]
)
def test_an_edit_asks_for_the_date_of_a_new_finding(world, finding, day):
    imported(world.engineer, *OLD_LEDGER)
    dam = Dam.objects.get()
    with pytest.raises(ValidationError) as refusal:
        world.change(dam, **finding)
    assert list(refusal.value.message_dict) == [day]
    assert world.change(dam, **finding, **{day: date(2024, 5, 2)}).version == 2


def test_the_home_page_says_when_its_screening_is_outdated(world, dams, screened, pages):
    def home():
        return pages(world.engineer).get("/", headers={"Accept-Language": "en"}).text

    screened()
    assert "The register has changed" not in home()
    world.change(dams[0], status="retired")
    assert "The register has changed" in home()
