"""A plan rolled through three years. `tests/support/plan.py` works out its first year, and the comments the others."""

from django.utils import timezone
from playwright.sync_api import expect

from apps.funding.models import Plan, Programme
from apps.jobs.models import Job
from tests.browser.signing import decide
from tests.support.budget import four_dams, official_run, solved
from tests.support.commands import output_of
from tests.support.plan import YEAR, in_year
from tests.support.processes import wait_until
from tests.support.world import PASSWORD


class Department:
    """Its people, logged in for one year."""

    def __init__(self, visit):
        self.page, *self.signers = (visit(name, "en") for name in ("engineer", "reviewer", "approver"))

    def send(self, **typed):
        for name, value in typed.items():
            self.page.fill(f"main [name={name}]", str(value))
        with self.page.expect_navigation():
            self.page.locator("main form button.btn-primary").first.click()

    def go_on(self, row):
        self.page.goto(row.get_absolute_url())
        self.page.click("#next-in-flow")

    def approve(self, row):
        self.go_on(row)
        self.send(reason="For approval")
        for page in self.signers:
            page.goto("/approvals/")
            page.locator("#inbox .list-group a").first.click()
            for box in page.locator("input[name=acknowledged]").all():
                box.check()
            decide(page, "sign", "Agreed", PASSWORD)
        wait_until(lambda: not Job.objects.active().exists(), "the dossier")

    def draw(self, plan):
        self.go_on(plan)
        self.send(small_central=100, small_provincial=0, small_city=0, small_county=0)
        return Programme.objects.get(plan=plan)

    def years(self):
        """The carry-over, commitments, new works and money left that the plan's page shows for each year."""
        expect(self.page.locator("#years tbody tr")).to_have_count(5, timeout=60_000)
        rows = (row.locator("td").all_inner_texts() for row in self.page.locator("#years tbody tr").all())
        return [tuple(int(cells[place]) for place in (0, 3, 4, 5)) for cells in rows]

    def open_project(self, dam):
        self.page.goto(dam.projects.get().get_absolute_url())

    def pay(self, dam, wan):
        self.open_project(dam)
        self.page.select_option("#pay [name=source]", "central")
        self.page.fill("#pay [name=amount_fen]", str(wan))
        with self.page.expect_navigation():
            self.page.click("#pay button")

    def agree(self, dam, **typed):
        self.open_project(dam)
        self.page.get_by_role("link", name="Edit the schedule and contract").click()
        self.send(**typed)

    def verified(self, row, path):
        self.page.goto(row.get_absolute_url())
        with self.page.expect_download() as download:
            self.page.click("#dossier")
        download.value.save_as(path)
        fingerprint = self.page.inner_text("#dossier-fingerprint").strip()
        return fingerprint in output_of("verify_dossier", path, "--fingerprint", fingerprint)


def test_a_plan_rolls_through_a_delay_an_overrun_and_a_carry_over(world, visit, settings, tmp_path):
    settings.JOBS_PUBLISH = False  # the scenario is made here; from then on the worker does the jobs
    dams = four_dams(world)
    scenario = solved(world, official_run(world), 300, first_year=YEAR, mandatory_zones=[])
    settings.JOBS_PUBLISH = True

    with in_year(0):
        staff = Department(visit)
        staff.go_on(scenario)
        staff.send(reserve_percent=10, small="50/50", extreme=YEAR + 1)
        assert staff.years()[:3] == [(0, 0, 250, 20), (20, 0, 250, 40), (40, 0, 250, 60)]
        staff.approve(first := Plan.objects.get())
        staff.approve(staff.draw(first))
        staff.pay(dams["extreme"], 100)
        staff.pay(dams["cheap"], 100)
        staff.agree(dams["extreme"], planned_finish_on=f"{YEAR + 1}-09-01")
        staff.agree(dams["extreme"], planned_finish_on=f"{YEAR + 2}-09-01", reason="The land is not yet free")
        staff.agree(dams["cheap"], contract_fen=200)
        staff.page.get_by_role("link", name="Record a variation").click()
        staff.send(amount_fen=100, made_on=timezone.localdate(), reason="Deeper grouting")

    with in_year(1, month=1):
        staff = Department(visit)
        staff.go_on(first)
        staff.send()
        # 100 of the 300 is unspent. `extreme` needs 100 in each of two years, and `cheap` 200. `dear` waits a year.
        assert staff.years()[:3] == [(100, 300, 0, 70), (70, 100, 0, 240), (240, 0, 250, 260)]
        expect(staff.page.locator("#missed")).to_contain_text(f"Cleared in: {YEAR + 2}")
        staff.page.get_by_role("link", name="Funded works that finish later: 1").click()
        expect(staff.page.locator("#list")).to_contain_text("The land is not yet free")
        staff.approve(second := first.successors.get())
        staff.pay(dams["extreme"], 100)
        staff.pay(dams["cheap"], 100)

    with in_year(2, month=1):
        staff = Department(visit)
        staff.go_on(second)
        staff.send(budget0=600)
        # 200 of two years' 600 is unspent, and each dam needs 100. With 540 more, both other dams can start.
        assert staff.years()[:2] == [(200, 200, 400, 140), (140, 0, 400, 10)]
        expect(staff.page.locator("#changes")).to_contain_text("Planned for an earlier year: 2")
        staff.approve(third := second.successors.get())
        staff.approve(programme := staff.draw(third))
        assert sorted(map(str, programme.lines.funded())) == ["dear", "fair"]
        for number, row in enumerate((first, second, third, programme)):
            assert staff.verified(row, tmp_path / f"{number}.zip")
