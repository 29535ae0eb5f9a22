"""An example of each model that a URL can name, for tests/test_leaks.py.

Each app has one function, here or as `examples` in an `examples_NAME.py` that `_MODULES` names.
It makes its objects through the services, in `county.region` and as
`county.user`, puts `county.marker` into every text that it can, and returns them.
"""

from importlib import import_module

from django.core.files.uploadedfile import SimpleUploadedFile

from apps.accounts import services as accounts
from apps.accounts.models import Region, User
from apps.assessments.services import create_assessment
from apps.audit.models import AuditEvent
from apps.core.roles import Role
from apps.dams.services import create_dam
from apps.imports.services import upload_ledger
from apps.portfolio.services import start_ranking
from apps.screening.services.screenings import start_screening
from tests.support.world import run_jobs

# Values for the URL parameters that name no object.
PARAMETERS = {"key": "no-such-key"}


class County:
    """A county, a user who holds every role in it, and its examples by model name."""

    def __init__(self, world, marker):
        self.marker = marker
        self.region = accounts.create_region(actor=world.admin, name=f"{marker}县", parent=world.city)
        self.user = world.user(f"{marker}-user", *Role.values, region=self.region)
        self.examples = {}
        for make in MAKERS:
            self.examples |= by_model_name(make(self))
        self.examples["twin"] = create_dam(actor=self.user, values={"region": self.region, "name": f"{marker}水库"})

    def __getitem__(self, model_name):
        return self.examples[model_name]


def by_model_name(rows):
    return {row._meta.model_name: row for row in rows}


def ledger_file(marker):
    return SimpleUploadedFile(f"{marker}.csv", f"code,name,height_m\n{marker}-2,{marker}二库,12\n".encode())


def _accounts(county):
    actor, marker = county.user, county.marker
    colleague, _ = accounts.invite_user(
        actor=actor, username=marker, name=marker, email=f"{marker}@example.org", role="viewer", region=county.region
    )
    membership = accounts.grant_role(actor=actor, user=colleague, role="engineer", region=county.region)
    token, _ = accounts.create_token(actor=actor, name=marker)
    return [Region.objects.get(pk=county.region.pk), User.objects.get(pk=colleague.pk), membership, token]


def _dams(county):
    texts = dict.fromkeys(("code", "name", "river", "dam_type", "operator"), county.marker)
    values = {"region": county.region, "capacity_m3": 2e6, "extra": {county.marker: county.marker}, **texts}
    return [create_dam(actor=county.user, values=values)]


def _audit(county):
    return [AuditEvent.objects.filter(dam_id=county["dam"].pk).first()]


def _assessments(county):
    mode = {"name": county.marker, "probability": 1e-3, "life_loss": 20, "economic_loss_yuan": 5e7}
    return [create_assessment(actor=county.user, dam=county["dam"], content={"modes": [mode]})]


def _imports(county):
    upload = upload_ledger(actor=county.user, file=ledger_file(county.marker), region=county.region)
    run_jobs()
    assert upload.current().status == "ready"
    return [upload]


def _portfolio_and_jobs(county):
    run = start_ranking(actor=county.user, region=county.region, title=county.marker)
    run_jobs()
    return [run, run.job, run.entries.get(dam=county["dam"])]


MAKERS = [_accounts, _dams, _audit, _assessments, _imports, _portfolio_and_jobs]
# Each may use the examples of those before it.
_MODULES = (
    *("appraisals", "approvals", "assessments", "constants", "criteria", "fmeca", "fmeca_remarks", "measures"),
    *("reliability", "scenarios", "programmes", "delivery", "outcomes", "documents", "over_time", "studies"),
    *("screenings", "policies", "funding_rules", "retirement", "returns", "quality", "plans"),
)
MAKERS += [import_module(f"tests.support.examples_{name}").examples for name in _MODULES]


def province_wide(world, counties):
    """Objects that span the counties. A county that may open one must find only its own part there."""
    rows = "".join(f"{county.marker}三库,{county.region.name}\n" for county in counties)
    ledger = SimpleUploadedFile("all.csv", f"name,county\n{rows}".encode())
    upload = upload_ledger(actor=world.engineer, file=ledger, region=world.city)
    run = start_ranking(actor=world.engineer, region=world.province)
    screening = start_screening(actor=world.engineer, region=world.province)
    run_jobs()
    return by_model_name([upload, run, screening])
