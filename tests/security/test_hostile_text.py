"""Markup and formulas, put into every text field, stay text wherever they come out."""

import csv
import email
import email.policy
import io
import json
import re
import zipfile
from collections import defaultdict

import pytest
from django import forms
from django.db import models
from lxml import etree, html

from apps.core.exports import XLSX_TYPE
from apps.reports.models import DocumentKind
from tests.security.story import ROOT, api_schema
from tests.security.tour import HOSTILE, MARKER, Answer

pytestmark = [pytest.mark.slow, pytest.mark.django_db, pytest.mark.xdist_group("hostile text")]

# Columns that hold no free text: the program writes them, or they have a strict form.
NOT_FREE_COLUMNS = {
    "*": "sha256 fingerprint program_version author_ids at_least",
    "Approval": "kind",
    "Assessment": "as_submitted as_screened",
    "AuditEvent": "action object_type previous_hash hash",
    "BackupRun": "path public_keys remarks wordings",
    "Candidate": "cause phasing clears",
    "Chain": "kind",
    "CheckedValue": "key",
    "Receipt": "key attempt answer",
    "CriteriaSet": "key exponent_basis",
    "Decision": "audit_head",
    "FundingRules": "content",
    "IndicativePlan": "summary",
    "Job": "kind queue params link language error",
    "LedgerImport": "plan_fingerprint",
    "Line": "phasing",
    "Measure": "elements",
    "Mode": "code",
    "NightlyCheck": "head fault",
    "Node": "code",
    "Plan": "opening other_fen",
    "Probe": "marker answered_by",
    "Process": "name queues version",
    "Programme": "default_shares number",
    "RankingEntry": "evaluation lower_bounds",
    "RankingSchedule": "last_fault",
    "RankStudy": "summary",
    "Region": "code path",
    "UndoCheck": "outlook",
    "FormerPlace": "code path",
    "Scenario": "budgets_fen mandatory_zones pinned excluded limits rules terms",
    "Screening": "register_state",
    "ScreeningEntry": "next_fact",
    "SecondFactor": "secret recovery_hashes",
    "StatusDecision": "grounds as_submitted",
    "Sweep": "plan points",
    "Tally": "limit account address",
    "User": "password username email",
    "WaitingEvent": "batches",  # holds text only on its way into AuditEvent
}
# The same for the fields of forms and API requests. The tour types the text into the forms' ones all the same.
NOT_FREE_INPUTS = {
    *("password", "old_password", "password_again"),  # never shown
    *("search", "person", "dam_name", "work", "seen", "fingerprint"),  # never stored
    "headings",  # a hidden copy of those of the other columns, which hold the text
    *("username", "email", "code", "role", "kind", "stage", "encoding", "rows", "pinned", "excluded"),
    *("limit_state", "parameter", "variables", "first", "second"),  # made of variables' names, which are identifiers
    *("key", "keys"),  # fingerprints of doubtful values
    *("large", "medium", "small", "ids", "region", "job"),  # lists of numbers, and ids
    "sheet",  # the story's has as much of the text as Excel allows
}
ADVICE = "Fill these in tests/security/story.py or, if they take no free text, list them above"


def texts(value, key=""):
    """Every string of a JSON value, keys too, with the key that it stands under."""
    if isinstance(value, str):
        yield key, value
    elif isinstance(value, dict):
        for name, item in value.items():
            yield key, name
            yield from texts(item, name)
    elif isinstance(value, list):
        for item in value:
            yield from texts(item, key)


def marked(value):
    return {key for key, text in texts(value) if MARKER in text}


def test_the_text_is_stored_in_every_column_that_takes_text(toured):
    missed = [
        f"{model.__name__}.{field.name}"
        for model, rows in toured.rows.items()
        for field in model._meta.concrete_fields
        if isinstance(field, models.CharField | models.TextField | models.JSONField)
        and not field.choices
        and field.name not in f"{NOT_FREE_COLUMNS['*']} {NOT_FREE_COLUMNS.get(model.__name__, '')}".split()
        and not any(marked(row[field.name]) for row in rows)
    ]
    assert not missed, f"{ADVICE}: {missed}"


def _text_properties(shape, key=""):
    if "$ref" in shape:
        shape = api_schema()["components"]["schemas"][shape["$ref"].rpartition("/")[2]]
    if shape.get("type") == "string" and not shape.keys() & {"enum", "format"}:
        yield key
    for name, inner in shape.get("properties", {}).items():
        yield from _text_properties(inner, name)
    for inner in [*shape.get("allOf", ()), *([shape["items"]] if "items" in shape else ())]:
        yield from _text_properties(inner, key)


def test_the_text_is_sent_in_every_text_field_of_the_api(toured):
    sent = {(write.method, write.path, key) for write in toured.writes for key in marked(write.body)}
    missed = {
        f"{method} {path.removeprefix(ROOT)} {key}"
        for path, methods in api_schema()["paths"].items()
        for method, operation in methods.items()
        for content in operation.get("requestBody", {}).get("content", {}).values()
        for key in _text_properties(content["schema"])
        if (method.upper(), path, key) not in sent and key not in NOT_FREE_INPUTS
    }
    assert not missed, f"{ADVICE}: {sorted(missed)}"


def test_every_text_box_of_the_pages_has_its_like_in_the_story(toured):
    """This is what notices a new text inside a JSON document, which has no column and no place in the schema."""
    known = NOT_FREE_INPUTS.union(*(marked(write.body) for write in toured.writes))
    boxes = [key for key, field in toured.form_fields.items() if isinstance(field, forms.CharField)]
    missed = [(form, name) for form, name in boxes if re.findall("[a-z_]+", name)[-1] not in known]
    assert len(boxes) > 50
    assert not missed, f"{ADVICE}: {missed}"


class Inspection:
    """`arrived` holds, for each kind of output, the routes in which the marker stands as text."""

    def __init__(self, answers):
        self.faults, self.arrived = set(), defaultdict(set)
        for answer in answers:
            self.answer = answer
            self.inspect(answer)

    def forbid(self, found, fault):
        if found:
            self.faults.add(f"{self.answer.route}: {fault} ({self.answer.request})")

    def note(self, kind, text, marker=MARKER):
        if marker in text:
            self.arrived[kind].add(self.answer.route)

    def inspect(self, answer):
        self.forbid(answer.status >= 500, "server error")
        headers = email.message_from_string(
            f"Content-Disposition: {answer.headers.get('Content-Disposition', '')}", policy=email.policy.HTTP
        )
        if name := headers.get_filename(""):
            self.note("file name", name, "=zq")
            self.forbid(not name.isprintable() or re.search(r"[/\\]", name), "unsafe file name")
        if answer.kind == "text/html":
            self.page(answer.content.decode(), "page")
        elif answer.kind == "text/csv":
            self.csv(answer.content.decode("utf-8-sig"))
        elif answer.kind.endswith("json") and answer.content:
            self.note(answer.kind, "".join(text for _key, text in texts(json.loads(answer.content))))
        elif answer.kind == XLSX_TYPE or name.endswith((".docx", ".xlsx", ".zip")):
            self.archive(zipfile.ZipFile(io.BytesIO(answer.content)), name.rpartition(".")[2])

    def page(self, source, kind):
        self.forbid(re.search(r"""<a href=/?zq|<img src=zq|zq"'""", source), "markup is not escaped")
        if not source.strip():
            return
        page = html.fromstring(source)
        self.forbid(page.xpath("//*[@onerror] | //script[contains(., 'zq')]"), "text became script")
        self.forbid("&lt;img src=zq" in page.text_content(), "escaped twice")
        self.forbid("&lt;49" in page.text_content(), "template syntax ran")
        self.note(kind, page.text_content())
        for figure in page.xpath("//@data-figure"):
            for key, text in texts(json.loads(figure)):
                self.forbid(re.search(r"<a href=/?zq|<img|%\{x}%s", text), f"Plotly would interpret its {key}")
                self.note("chart", text, "=zq\"'&gt;&lt;a")

    def csv(self, source):
        for row in csv.reader(io.StringIO(source, newline="")):
            for cell in row:
                self.forbid(re.match(r"\s*(=|[-+@].*(zq|@x))", cell), "a cell is a formula")
                self.note("csv", cell)

    def archive(self, archive, kind):
        for name in archive.namelist():
            self.forbid(re.search(r"^/|\.\.|[\\:<>\"\0-\x1f]", name), f"unsafe name in the archive: {name!r}")
            self.note(f"name in {kind}", name, "zq")
            if name.endswith((".xml", ".rels")):
                part = etree.fromstring(archive.read(name))
                active = "//*[local-name()='f' or local-name()='hyperlink' or @TargetMode='External']"
                is_example = self.answer.route == "returns:monthly_example"  # it has formulas, and no user's text
                self.forbid(part.xpath(active) and not is_example, "formula or link")
                self.forbid(part.xpath("//*[local-name()='instrText'][contains(., 'zq')]"), "text became a field")
                self.note(kind, "".join(part.itertext()))
            elif name.endswith(".html"):
                self.page(archive.read(name).decode(), f"page in {kind}")
            elif name.endswith(".csv"):
                self.csv(archive.read(name).decode("utf-8-sig"))


@pytest.fixture(scope="module")
def inspection(toured):
    return Inspection(toured.answers)


def test_it_stays_text_in_every_answer(inspection):
    assert not inspection.faults, "\n".join(sorted(inspection.faults))


ARRIVALS = {
    "page": "dams:detail assessments:edit fmeca:score funding:programme audit:event admin:accounts_user_change",
    "chart": "fmeca:results measures:compare portfolio:run portfolio:study reports:home reports:timeline"
    " reports:trends screening:detail",
    "xlsx": "dams:list fmeca:worksheet fmeca:score_sheet imports:marked portfolio:run funding:programme"
    " screening:detail screening:plan returns:return_content",
    "csv": "dams:list portfolio:run funding:programme",
    "application/geo+json": "imports:export",
    "application/json": "api:dams-list api:assessments-list",
    "docx": "reports:document_content returns:return_content",
    "page in zip": "funding:dossier",
    "name in zip": "funding:dossier",
    "file name": "dams:attachment imports:file imports:marked portfolio:run reports:document_content",
}


@pytest.mark.parametrize("kind", ARRIVALS)
def test_it_arrives_in_every_kind_of_output(inspection, kind):
    """Or the test above would prove nothing."""
    assert set(ARRIVALS[kind].split()) <= inspection.arrived[kind]


def test_it_arrives_in_every_kind_of_word_document(toured):
    made = {answer.content: answer for answer in toured.answers if answer.route == "reports:document_content"}
    assert [bool(Inspection([answer]).arrived["docx"]) for answer in made.values()] == [True] * len(DocumentKind)


@pytest.mark.parametrize(
    ("kind", "content", "fault"),
    [
        ("text/html", f"<title>{HOSTILE}</title>", "not escaped"),
        ("text/html", """<p data-figure='{"text": "&lt;a href=/zq&gt;"}'></p>""", "Plotly"),
        ("text/csv", "name\n=zq()", "formula"),
    ],
)
def test_the_inspection_notices(kind, content, fault):
    answer = Answer("route", "GET /", 200, {"Content-Type": kind}, content.encode())
    assert fault in "".join(Inspection([answer]).faults)


def test_it_stays_text_in_emails(toured):
    messages = [email.message_from_bytes(raw, policy=email.policy.default) for raw in toured.emails]
    for message in messages:
        assert message.get_content_type() == "text/plain"
        assert "Bcc" not in message
        assert "zq" not in message["To"]
        assert message["Subject"].isprintable()
    assert any(MARKER in message["Subject"] for message in messages)
    assert any(MARKER in message.get_content() for message in messages)
