"""A county's work through the API, from a ledger to a paid project, with one text in every field that takes any.

Every write is valid when it is sent, so it is also the place from which to try faulty ones.
"""

import json
import re
from dataclasses import dataclass
from datetime import timedelta
from functools import cache

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from django.utils import timezone
from drf_spectacular.generators import SchemaGenerator

from apps.accounts.services import create_token
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.services import update_assessment
from apps.core.exports import Sheet, xlsx_bytes
from apps.core.roles import Role
from apps.funding.models import Project
from apps.measures.sheet.reader import column_titles
from apps.reliability.models import AnalysisResult
from tests.support.examples import County
from tests.support.return_templates import document, workbook
from tests.support.world import PASSWORD, run_jobs

ROOT = "/api/v1/"


@cache
def api_schema():
    return json.loads(json.dumps(SchemaGenerator().get_schema(public=True), default=str))


@dataclass(frozen=True)
class Upload:
    name: str
    content: bytes


@dataclass(frozen=True)
class Write:
    client: Client
    method: str
    url: str
    body: dict

    @property
    def path(self):
        """As the schema names it."""
        return re.sub(r"/\d+/", "/{id}/", self.url.partition("?")[0])

    @property
    def is_upload(self):
        return any(isinstance(value, Upload) for value in self.body.values())

    def send(self, body):
        if not self.is_upload:
            return self.client.generic(self.method, self.url, json.dumps(body), "application/json")
        parts = encode_multipart(BOUNDARY, {name: _part(value) for name, value in body.items()})
        return self.client.generic(self.method, self.url, parts, MULTIPART_CONTENT)


def _part(value):
    if isinstance(value, Upload):
        return SimpleUploadedFile(value.name, value.content)
    return [value.encode(errors="surrogatepass")] if isinstance(value, str) else json.dumps(value)


def api_client(user):
    return Client(raise_request_exception=False, HTTP_AUTHORIZATION=f"Bearer {create_token(actor=user)[1]}")


class Story:
    def __init__(self, world, text, before=lambda write: None):
        self.county, self.text, self.before, self.writes = County(world, "plain"), text, before, []
        self.region, self.today, self.why = self.county.region.pk, timezone.localdate(), {"reason": text}
        self.users = {"author": self.county.user, "admin": world.admin}
        self.users |= {name: world.user(f"story-{name}", *Role.values, region=self.county.region) for name in "ab"}
        self.clients = {name: api_client(user) for name, user in self.users.items()}

    def tell(self):
        self.accounts()
        self.quality()
        self.register()
        self.merges()
        self.ledgers()
        self.reliability()
        self.criteria()
        self.review()
        self.assessment()
        self.approvals()
        self.measures()
        self.portfolio()
        self.programme()
        self.delivery()
        self.plan()
        self.retention()
        self.retirement()
        self.documents()
        self.returns()
        self.screening()
        self.voiding()
        return self

    def get(self, path):
        response = self.clients["author"].get(ROOT + path)
        assert response.status_code == 200, f"{path}: {response.status_code} {response.exc_info}"
        return response.json()

    def first(self, path):
        return self.get(path)["results"][0]["id"]

    def write(self, method, path, by="author", /, **body):
        """`version=...` stands for the row's present version. Returns the id in the answer."""
        if body.get("version") is ...:
            body["version"] = self.get(re.match(r"[^/]+/\d+/", path)[0])["version"]
        write = Write(self.clients[by], method, ROOT + path, body)
        self.before(write)
        response = write.send(body)
        assert response.status_code < 300, f"{method} {path}: {response.exc_info or response.content.decode()}"
        self.writes.append(write)
        assert not [(job.kind, job.error) for job in run_jobs() if job.error]
        answer = response.json() if response.content else {}
        return answer.get("id") if isinstance(answer, dict) else None

    def post(self, path, by="author", /, **body):
        return self.write("POST", path, by, **body)

    def patch(self, path, by="author", /, **body):
        return self.write("PATCH", path, by, version=..., **body)

    def texts(self, *names):
        return dict.fromkeys(names, self.text)

    def file(self, extension="txt", content=b"synthetic"):
        # A browser sends no folders, line breaks or double quotes in a name.
        return Upload(re.sub(r'[/\\\r\n"]', "", self.text) + f".{extension}", content)

    def submit(self, path):
        self.post(f"{path}submit/", version=..., **self.why)
        return f"approvals/{max(row['id'] for row in self.get('approvals/')['results'])}/"

    def approve(self, path, signers="ab"):
        approval = self.submit(path)
        for signer in signers:
            self.post(f"{approval}sign/", signer, version=..., password=PASSWORD, acknowledged=True, **self.why)

    def accounts(self):
        name = self.text.replace("/", "")  # which parts the names in a region's path
        self.patch(f"regions/{self.region}/", "admin", name=name, code="410599")
        spare = self.post("regions/", "admin", name=name, code="410100", parent=self.county.region.parent.parent_id)
        self.write("DELETE", f"regions/{spare}/", "admin")
        province = self.county.region.parent.parent_id
        stray = f"region-changes/{self.post('regions/', 'admin', name=name, parent=province)}/"
        for verb, choice in (("move", {"target": province, "level": 3}), ("merge", {"target": self.region})):
            shown = self.clients["admin"].post(f"{ROOT}{stray}preview-{verb}/", choice, "application/json").json()
            self.post(f"{stray}{verb}/", "admin", fingerprint=shown["fingerprint"], **choice, **self.why)
        for user in ("author", "a", "b"):
            self.patch(f"users/{self.users[user].pk}/", "admin", name=self.text)
        user = self.post("users/", role="viewer", region=self.region, username="-1+1@x", name=self.text)
        role = self.post("memberships/", role="expert", region=self.region, user=user)
        self.write("DELETE", f"memberships/{role}/")
        for step in ("password-link", "deactivate", "reactivate"):
            self.post(f"users/{user}/{step}/")
        self.post("tokens/", username=self.county.user.username, password=PASSWORD, name=self.text)

    def register(self):
        texts = self.texts("name", "river", "dam_type", "operator", "township", "spillway_type", "reason")
        texts["former_names"] = self.text
        texts |= {"code": self.text[:64], "extra": {self.text: self.text}}
        figures = {"height_m": 30, "capacity_m3": 2e6, "latitude": 36, "longitude": 114, "year_completed": 1960}
        self.dam = self.post("dams/", region=self.region, population_at_risk=900, **figures, **texts)
        self.patch(f"dams/{self.dam}/", **texts, height_m=31, reinforced_on="2001-01-01", safety_class=2)
        report = self.post("attachments/", dam=self.dam, file=self.file())
        values = self.texts("body", "findings") | {"appraised_on": "2020-05-01", "report": report}
        appraisal = self.post("safety-appraisals/", dam=self.dam, safety_class=2, **values)
        self.patch(f"safety-appraisals/{appraisal}/", safety_class=3, **values, **self.why)

    def merges(self):
        twin = self.post("dams/", region=self.region, **self.texts("name", "former_names"))

        def merge():
            own, other = (self.get(f"dams/{pk}/")["version"] for pk in (self.dam, twin))
            self.post("merges/", survivor=self.dam, other=twin, version=own, other_version=other, **self.why)

        self.post("merges/preview/", survivor=self.dam, other=twin)
        merge()
        self.post(f"merges/{twin}/undo/", version=self.get(f"dams/{self.dam}/")["version"], **self.why)
        merge()

    def quality(self):
        values = {"region": self.region, "height_m": 400, **self.texts("name")}
        first, second, _third = (self.post("dams/", code=f"9-00{number}", **values) for number in (1, 2, 3))
        pair = self.post("distinct-pairs/", first=first, second=second, **self.why)
        self.post(f"distinct-pairs/{pair}/withdraw/", **self.why)
        self.post("distinct-pairs/", first=first, second=second, **self.why)
        for verb, query in (
            ("confirm", "kind=figure"),
            ("reopen", "confirmed=true"),
            ("confirm", "kind=figure"),
            ("clear-codes", "kind=list_number"),
        ):
            key = self.get(f"data-quality/doubtful-values/?{query}")["results"][0]["key"]
            self.write("POST", f"data-quality/{verb}/", keys=[key], **self.why)

    def ledgers(self):
        text, name = self.text, re.sub(r"[^ -~]|[\[\]:*?/\\']", "", self.text)[:31].strip() or "S"
        tall = "".join(filter(str.isprintable, text)) + "H"
        rows = [["L1", f"{text}L", 12, 0.001, 20, text], ["L2", f"{text}M", text, None, None, text]]
        book = xlsx_bytes(Sheet(name, ["code", "name", tall, "failure_probability", "life_loss", text], rows))
        options = {"region": self.region, "sheet": name, "columns": {"height_m": tall}, "units": {"height_m": "m"}}
        options |= {"grade": "assessed", "evidence_source": text}
        file = self.file("xlsx", book)
        ledger, spare = (f"imports/{self.post('imports/', file=file, **options)}/" for _ in range(2))
        self.post(f"{spare}undo-mapping/", version=...)
        self.post(f"{spare}discard/", version=...)
        self.post(f"{ledger}options/", version=..., good_rows_only=True, **options)
        self.post(f"{ledger}mapping/", version=..., name=tall)
        self.post(f"{ledger}confirm/", version=...)
        self.post("imports/", file=file, region=self.region)  # takes the saved mapping, and stays open
        twin = self.file("xlsx", xlsx_bytes(Sheet("S", ["code", "name", "height_m"], [["X-9", f"{text}L", 12]])))
        answers = {"region": self.region, "answers": {text: text}}
        ledger = f"imports/{self.post('imports/', file=twin, **answers)}/"
        self.post(f"{ledger}options/", version=..., unanswered="same", **answers)
        self.post(f"{ledger}confirm/", version=...)
        self.post("assessments/submit-imported/", region=self.region, **self.why)

    def reliability(self):
        notes = self.texts("note", "notes", "comment", "description", "source", "reference")
        variable = {"distribution": "normal", "mean": 4, "std": 1}
        variables = [variable | {"name": "R"}, variable | notes | {"name": "S", "unit": self.text}]
        inputs = {"name": self.text, "limit_state": "R - 1", "variables": variables, **notes}
        inputs["correlations"] = [["R", "S", 0.3]]
        values = {"dam": self.dam, "title": self.text, "model": "formula", "method": "form", "seed": 1}
        self.analysis = self.post("reliability-analyses/", inputs=inputs, **values)
        for plan in (
            {"parameter": "R.mean", "start": 3, "stop": 5},
            {"variables": ["R"], "decay_per_year": 0.01, "years": 10},
        ):
            self.post("reliability-sweeps/", analysis=self.analysis, plan=plan | {"steps": 2})
        self.post("reliability-reruns/", region=self.region, method="form")

    def voiding(self):
        found = {"appraised_on": "2021-05-01", "safety_class": 1, **self.texts("body", "findings")}
        appraisal = self.post("safety-appraisals/", dam=self.dam, **found)
        self.post(f"safety-appraisals/{appraisal}/void/", version=1, **self.why)
        inputs = {"limit_state": "R - 1", "variables": [{"name": "R", "distribution": "normal", "mean": 4, "std": 1}]}
        analysis = self.post("reliability-analyses/", dam=self.dam, title=self.text, model="formula", inputs=inputs)
        self.post(f"reliability-analyses/{analysis}/void/", **self.why)
        stray = self.post("dams/", region=self.region, name=f"{self.text}V")
        self.post(f"dams/{stray}/void/", version=1, **self.why)
        self.post(f"dams/{stray}/restore/", **self.why)
        ledger = self.post("imports/", file=self.file("csv", b"code,name\nV1,Undone"), region=self.region)
        self.post(f"imports/{ledger}/confirm/", version=...)
        self.post(f"imports/{ledger}/undo/", **self.why)

    def criteria(self):
        self.post(f"criteria-sets/{self.county['criteriaset'].pk}/discard/", version=..., **self.why)
        china = CriteriaSet.objects.get(key="china").pk
        path = f"criteria-sets/{self.post('criteria-sets/', based_on=china, region=self.region, title=self.text)}/"
        data = self.get(path)["data"]
        self.patch(
            path,
            title=self.text,
            data={key: value for key, value in data.items() if key not in ("key", "title", "source")},
        )
        self.patch(path, exponent_basis={"gdp_per_capita_yuan": 60000, "ecosystem_value": 3000})
        self.approve(path)
        self.post("criteria-sets/", based_on=china, region=self.region, title=self.text)

    def review(self):
        self.post(f"fmeca-sessions/{self.county['review'].pk}/discard/", version=..., **self.why)
        review = self.review_id = self.post("fmeca-sessions/", dam=self.dam, title=self.text)
        path, names = f"fmeca-sessions/{review}/", self.texts("name")
        self.patch(path, title=self.text)
        system = self.post("fmeca-nodes/", review=review, **names)
        part = self.post("fmeca-nodes/", review=review, parent=system, **names)
        element, screened, spare = (
            self.post("fmeca-nodes/", review=review, parent=part, name=self.text + end, module=self.text)
            for end in ("", "2", "3")
        )
        self.patch(f"fmeca-nodes/{element}/", **self.texts("name", "module"))
        self.post(f"fmeca-nodes/{spare}/screen-out/", version=..., **self.why)
        self.post(f"fmeca-nodes/{spare}/bring-back/", version=...)
        self.post(f"fmeca-nodes/{spare}/remove/", version=...)
        self.post(f"fmeca-nodes/{screened}/screen-out/", version=..., **self.why)
        texts = self.texts("name", "function", "cause", "direct_effect", "final_effect", "evidence")
        mode, other, spare = (self.post("fmeca-modes/", element=element, **texts) for _ in range(3))
        self.patch(f"fmeca-modes/{mode}/", triggers=[other], **texts)
        self.post(f"fmeca-modes/{spare}/remove/", version=...)
        for name in ("story-a", "story-b"):
            self.post(f"{path}invite/", username=name)
        self.post(f"{path}uninvite/", username="story-b", **self.why)
        self.post(f"{path}open-round/", modes=[mode, other])
        levels = {"likelihood": 2, "consequence_likelihood": 2, "severity": 2}
        self.post(f"{path}scores/", "a", round=1, scores=[levels | {"mode": each} for each in (mode, other)])
        self.post(f"{path}finish/", "a", round=1)
        self.post(f"{path}close-round/", number=1)
        self.patch(f"fmeca-modes/{mode}/", name=f"{self.text}2", keep_scores=True)
        self.post("fmeca-remarks/", "a", mode=mode, text=self.text, is_dissent=True)
        version = self.get(f"fmeca-modes/{mode}/")["version"]
        self.post(f"{path}consensus/", mode=mode, version=version, **levels | {"severity": 3}, **self.why)
        self.post(f"{path}accept-medians/", include_disputed=True)
        self.approve(path, "a")
        self.post(f"{path}start-assessment/", modes=[mode])
        # A second review stays in its open round, for the pages that score.
        again = self.open_review = self.post("fmeca-sessions/", dam=self.dam, title=self.text, earlier=review)
        self.post(f"fmeca-sessions/{again}/invite/", username="story-a")
        self.post(f"fmeca-sessions/{again}/open-round/")

    def content(self, probability=0.05):
        losses = {"life_loss": 2000, "economic_loss_yuan": 5e9, "social_env_index": 9, "evidence": self.text}
        branches = [{"name": self.text, "probability": probability, "fails": True}]
        branches.append({"name": f"{self.text}2", "probability": 1 - probability, "fails": False})
        tree = {"method": "event_tree", "tree": {"name": self.text, "branches": branches}}
        return {"summary": self.text, "modes": [{"name": self.text, "probability_basis": tree, **losses}]}

    def assessment(self):
        self.assessment_id = self.first(f"assessments/?dam={self.dam}")
        path, content = f"assessments/{self.assessment_id}/", self.content()
        basis = self.basis = {
            "method": "reliability",
            "result": AnalysisResult.objects.filter(analysis=self.analysis).first().pk,
        }
        content["modes"].append(content["modes"][0] | {"name": f"{self.text}2", "probability_basis": basis})
        self.patch(path, content=content, grade="assessed", evidence_source=self.text, evidence_date="2020-05-01")
        self.post(f"{path}attach/", file=self.file("pdf"))
        self.post(f"{path}detach/", attachment_id=self.get(path)["attachments"][0]["id"])
        self.post(f"{path}attach/", file=self.file())
        self.approve(path)

    def approvals(self):
        path = f"approval-chains/{self.county['chain'].pk}/"
        steps = [{"role": role, "name": self.text} for role in ("reviewer", "approver")]
        self.patch(path, steps=steps)
        self.write("DELETE", path)
        self.post("approval-chains/", region=self.region, kind="assessments.assessment", steps=steps)
        values = {"content": self.content(2e-3), "evidence_source": self.text}
        draft = f"assessments/{self.post('assessments/', dam=self.dam, **values)}/"
        approval = self.submit(draft)
        self.post(f"{approval}comment/", "a", **self.why)
        self.post(f"{approval}reassign/", version=..., position=1, username="story-a", **self.why)
        self.post(f"{approval}return/", "a", version=..., **self.why)
        self.post(f"{self.submit(draft)}withdraw/", version=..., **self.why)
        self.post(f"{self.submit(draft)}reject/", "a", version=..., **self.why)
        self.post(f"assessments/{self.county['assessment'].pk}/discard/", version=..., **self.why)

    def measures(self):
        self.write("DELETE", f"constant-sets/{self.county['constantset'].pk}/")
        constants = {"year": 2020, "source": self.text, "discount_rate": 0.05, "value_of_life_yuan": 2e6}
        self.patch(f"constant-sets/{self.post('constant-sets/', region=self.region, **constants)}/", **constants)
        values = self.texts("name", "description") | {"kind": "reinforce", "capital_cost_fen": 10**8}
        self.measure_values = values = values | {"annual_cost_fen": 100, "effects": [{"factor": 0.01}] * 2}
        self.measure = self.post("measures/", dam=self.dam, **values)
        self.patch(f"measures/{self.measure}/", **values)
        other = values | {"effects": [{"probability_basis": self.basis}, {}]}
        spare, _stays = (self.post("measures/", dam=self.dam, **other | {"name": self.text + end}) for end in "24")
        self.post(f"measures/{spare}/withdraw/", version=..., **self.why)
        elements = [{"code": "010101", "cost_fen": 10**6}]
        self.post("measures/propose-partial/", review=self.review_id, money_fen=10**7, elements=elements)
        table = xlsx_bytes(Sheet("M", list(column_titles().values()), [[self.text] * len(column_titles())]))
        self.post("measure-imports/", file=self.file("xlsx", table), dry_run=True)

    def portfolio(self):
        self.patch(f"risk-policies/{self.county['riskpolicy'].pk}/", lead="life_risk", assessed_above_fen=10**8)
        self.post("risk-policies/", "admin", region=self.county.region.parent_id, surveyed_above_fen=0)
        self.patch(f"funding-rules/{self.county['fundingrules'].pk}/", basis=self.text)
        rules = self.post("funding-rules/", "admin", region=self.county.region.parent_id, content={}, basis=self.text)
        self.write("DELETE", f"funding-rules/{rules}/", "admin")
        for basis in ("working", "official"):
            self.run = self.post("ranking-runs/", region=self.region, title=self.text, basis=basis)
        self.post(f"ranking-runs/{self.run}/mark-year/", year=self.today.year, **self.why)
        self.post(f"ranking-runs/{self.run}/mark-year/", year=self.today.year - 1, **self.why)
        years = {"year": self.today.year - 1, "to_year": self.today.year + 1}
        self.post(f"ranking-runs/{self.run}/move-year/", **years, **self.why)
        self.post(f"ranking-runs/{self.run}/unmark-year/", year=self.today.year + 1, **self.why)
        self.post("rank-studies/", run=self.run, top=1, draws=100, seed=1)
        later = str(self.today + timedelta(days=40))
        self.patch(f"ranking-schedules/{self.county['rankingschedule'].pk}/", next_on=later, months=12)
        self.post("ranking-schedules/", "admin", region=self.county.region.parent_id, months=12, next_on=later)
        application = {"dam": self.dam, "year": self.today.year + 1, "measure": self.measure, "amount_fen": 10**8}
        spare = self.post("applications/", grounds=self.text, **application)
        self.post(f"applications/{spare}/withdraw/", version=..., **self.why)
        self.post("applications/", grounds=self.text, **application)
        settings = {"budgets_fen": [10**9], "first_year": self.today.year + 2, "time_limit_s": 5, "excluded": []}
        settings |= {"limits": [], "pinned": [{"dam": self.dam, "measure": self.measure}]}
        self.post("scenarios/", run=self.run, reasons=[{"dam": self.dam, "reason": self.text}], **settings)
        self.scenario = self.post("scenarios/", run=self.run, title=self.text, **settings)
        self.post(f"scenarios/{self.scenario}/force/", dam=self.dam, measure=self.measure, **self.why)

    def programme(self):
        self.programme_id = self.post("programmes/", scenario=self.scenario, title=self.text, year=self.today.year + 2)
        path = f"programmes/{self.programme_id}/"
        self.patch(path, title=self.text, budget_fen=2 * 10**9, **self.why)
        unfunded = {"interim_control": "other", "interim_note": self.text, **self.why}
        self.post(f"{path}explain/", version=..., dam=self.dam, **self.why)
        self.post(f"{path}leave-unfunded/", version=..., dam=self.dam, **unfunded)
        self.post(f"{path}fund/", version=..., measure=self.measure, amount_fen=10**8 + 100, **unfunded)
        self.approve(path)
        self.post(f"programmes/{self.post(f'{path}amend/', **self.why)}/discard/", version=..., **self.why)
        amendment = self.post(f"{path}amend/", **self.why)
        self.post(f"programmes/{amendment}/leave-unfunded/", version=..., dam=self.dam, **unfunded)

    def delivery(self):
        project, today = self.first(f"projects/?dam={self.dam}"), str(self.today)
        path, values = f"projects/{project}/", {"source": "central", "amount_fen": 100, "made_on": today}
        payment = self.post("payments/", project=project, **values, **self.texts("reference", "key"))
        self.post(f"payments/{payment}/reverse/", **self.why)
        terms = {"contract_fen": 100, **self.texts("contractor")}
        self.patch(path, **terms, **self.why)
        varied = {"project": project, "amount_fen": 5, "made_on": today, **self.texts("key"), **self.why}
        self.post(f"variations/{self.post('variations/', **varied)}/reverse/", **self.why)
        report = {"project": project, "as_of": today, **self.texts("note")}
        self.post(f"progress-reports/{self.post('progress-reports/', percent=5, **report)}/withdraw/", **self.why)
        self.post("progress-reports/", percent=10, **report)
        headers = ["水库编码", "资金来源", "支付金额(元)", "支付日期", "凭证号", self.text]
        table = xlsx_bytes(Sheet("P", headers, [[self.text, "中央", 1, self.today, self.text, self.text]]))
        self.post("project-imports/", file=self.file("xlsx", table), dry_run=True)
        self.post(f"{path}attach/", file=self.file(), stage="design")
        for stage in ("design", "works", "accepted"):
            self.post(f"{path}advance/", version=..., stage=stage, on=today)
        Project.objects.filter(pk=project).update(design_on=self.today - timedelta(days=1))  # a date to correct
        self.post(f"{path}correct/", version=..., stage="design", on=today, **self.why)
        self.approve(f"assessments/{self.post('assessments/', dam=self.dam, content=self.content(1e-4))}/")
        self.post(f"{path}outcome/", version=...)
        values = self.measure_values | {"name": f"{self.text}3", "effects": [{"factor": 0.5}]}
        self.post(f"measures/{self.measure}/carry-over/", version=..., **values)
        self.draft = self.post("assessments/", dam=self.dam, from_last=True)
        # Only the editor keeps what was typed for a method that is not chosen.
        kept = {"0": {"life_loss": {"dekay_mcclelland": {"warning_hours": self.text}}}}
        draft = Assessment.objects.get(pk=self.draft)
        update_assessment(actor=self.county.user, assessment=draft, version=draft.version, set_aside=kept)

    def plan(self):
        self.post(f"plans/{self.county['plan'].pk}/discard/", version=..., **self.why)
        dam, year = self.county["dam"].pk, self.today.year + 2
        values = {"run": self.run, "excluded": [dam], "reasons": [{"dam": dam, **self.why}], "title": self.text}
        values |= {"budgets_fen": [10**13] * 5, "deadlines": {"extreme": year}, **self.why}
        path = f"plans/{self.post('plans/', first_year=year, **values)}/"
        self.patch(path, **values)
        self.approve(path)
        self.post(f"{path}draw/", title=self.text, year=year + 2)
        self.post("plans/", first_year=year + 1, **values)

    def retention(self):
        draft = self.county["retention"]
        self.post(f"retentions/{draft.pk}/discard/", version=..., **self.why)
        values = self.texts("benefit", "control", "alarp") | {"review_on": str(self.today + timedelta(days=365))}
        path = f"retentions/{self.post('retentions/', dam=draft.dam_id, **values)}/"
        self.patch(path, **values)
        self.post(f"{self.submit(path)}return/", "a", version=..., **self.why)

    def retirement(self):
        draft, policy = self.county["statusdecision"], self.county["retirementpolicy"]
        self.post(f"status-decisions/{draft.pk}/discard/", version=..., **self.why)
        values = self.texts("explanation", "lost_benefits", "replacement", "remaining_risk")
        values |= {"grounds": ["silted"], "obstacle": "uneconomic", "lost_benefit_fen": 10**6}
        values["attachments"] = [self.post("attachments/", dam=draft.dam_id, file=self.file())]
        decision = self.post("status-decisions/", dam=draft.dam_id, new_status="downgraded", **values)
        self.patch(f"status-decisions/{decision}/", **values)
        self.approve(f"status-decisions/{decision}/")
        self.post("status-changes/seen/", "admin", ids=[self.first("status-changes/")])
        self.patch(f"retirement-policies/{policy.pk}/", requires_decision=False)
        self.post("retirement-policies/", "admin", region=self.county.region.parent_id, requires_decision=False)
        self.post("status-decisions/", dam=draft.dam_id, new_status="operating", explanation=self.text)

    def screening(self):
        """In the province of the county's example, since only a province has a catalogue of its own."""
        draft, works = self.county["screeningset"], [self.text[:100]]
        path, region = f"screening-constants/{draft.pk}/", draft.region_id
        for signer in "ab":
            for role in ("reviewer", "approver"):
                self.users[signer].memberships.create(role=role, region_id=region)
        work = {"key": works[0], "name": works[0], "costs_yuan": [1e5] * 5, "mends": ["seepage"]}
        self.patch(path, note=self.text, values={"class.3": 5}, works=[work])
        self.approve(path)
        spare = self.post("screening-constants/", region=region)
        self.post(f"screening-constants/{spare}/discard/", version=..., **self.why)
        self.post("screening-constants/", region=region)
        dam = self.post("dams/", region=region, name=self.text, dam_type=self.text, capacity_m3=1e6)
        self.post("screenings/", region=self.region)
        screening = self.post("screenings/", region=region)
        self.post("indicative-plans/", screening=screening, budget_fen=10**10, works=works)
        for step in ("preview-adoption", "adopt"):
            self.post(f"screenings/{screening}/{step}/", region=region, first=5)
        self.approve(f"assessments/{self.get(f'assessments/?dam={dam}')['results'][0]['id']}/")
        self.post("screening-constants/add-measures/", region=region, works=works)

    def documents(self):
        subjects = {"assessment": self.assessment_id, "fmeca": self.review_id}
        for kind, subject in (subjects | {"ranking": self.run, "programme": self.programme_id}).items():
            self.post("documents/", kind=kind, subject_id=subject, language="zh-hans")
        self.post("documents/", kind="yearly", subject_id=self.region, year=self.today.year, language="zh-hans")

    def returns(self):
        fields = "{{ region }} {{ project.name }} {{ project.measure }} {{ project.contractor }}"
        sheet, text = workbook({"A1": "{{ project.name }}", "B1": fields}), document(fields)
        snapshot = self.post("return-snapshots/", region=self.region, year=self.today.year)
        template = self.post("return-templates/", region=self.region, name=self.text, file=Upload("a.docx", text))
        self.post("returns/", snapshot=snapshot, template=template)
        template = self.post(f"return-templates/{template}/replace/", name=self.text, file=Upload("a.xlsx", sheet))
        self.post("returns/", snapshot=snapshot, template=template)
        self.post(f"return-templates/{template}/withdraw/", **self.why)
