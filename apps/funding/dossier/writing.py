"""Writing a dossier, a row at a time."""

import hashlib
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile, ZipInfo

from django.db.models import F, QuerySet, TextField
from django.db.models.functions import Cast
from django.utils import timezone
from django.utils.translation import gettext as _

from apps.approvals.models import Approval, Item
from apps.approvals.signable import kind_of
from apps.assessments.models import Assessment
from apps.audit import chain
from apps.audit.appending import append_now
from apps.audit.models import AuditEvent
from apps.core import files
from apps.core.db import id_batches
from apps.core.errors import ConflictError
from apps.core.locks import NO_LOCK
from apps.core.models import snapshot
from apps.core.stored_json import canonical_json, to_json
from apps.core.writing import write_transaction
from apps.funding.dossier import layout
from apps.funding.dossier.account import render_account
from apps.funding.models import Plan, Programme
from apps.funding.selectors import events_of
from apps.portfolio.models import RankingRun, Scenario
from apps.portfolio.services.scenarios import ALL_SETTINGS
from damplatform import __version__

Row = dict[str, Any]
_ROWS_AT_ONCE = 500
_DAM_FIELDS = (
    "id",
    "dam",
    "code",
    "name",
    "region_name",
    "assessment",
    *layout.RANKS,
    "inputs",
    "evaluation",
    "evidence",
)
_CANDIDATE_FIELDS = (
    *("id", "entry", "dam", "measure", "name", "kind", "cost_fen", "yearly_fen", *layout.QUANTITIES),
    *("zone_after", "inputs_after", "at_least", "leaves_unresolved", "barred", "cause", "year", "risk_order_year"),
    *("phasing", "earliest_year"),
)
_VERSIONS = ("program_version", "method_version")
_DECISION_FIELDS = ("verb", "step", "actor_id", "actor_name", "reason", "detail", "at", "audit_head")


class _Writer:
    def __init__(self, zipped: ZipFile) -> None:
        self._zip, self._made = zipped, timezone.localtime().timetuple()[:6]
        self.hashes: dict[str, str] = {}

    def add(self, name: str, chunks: Iterable[bytes], method: int = ZIP_DEFLATED) -> str:
        item, digest = ZipInfo(name, self._made), hashlib.sha256()
        item.compress_type, item.external_attr = method, 0o644 << 16
        with self._zip.open(item, "w") as member:
            for chunk in chunks:
                digest.update(chunk)
                member.write(chunk)
        self.hashes[name] = digest.hexdigest()
        return self.hashes[name]

    def document(self, name: str, content: Any) -> str:
        return self.add(name, [f"{to_json(content)}\n".encode()])

    def rows(self, name: str, rows: Iterable[Any]) -> None:
        self.add(name, (f"{to_json(row)}\n".encode() for row in rows))


def write_dossier(subject: Programme | Plan, target: IO[bytes], progress: Callable[[float], None]) -> str:
    """Returns its fingerprint. Nothing is recomputed here: the dossier shows the database as it is."""
    programme, plan = (subject, subject.plan) if isinstance(subject, Programme) else (None, subject)
    records = {layout.PROGRAMME_RECORD: programme, layout.PLAN_RECORD: plan}
    records[layout.PREVIOUS_RECORD] = plan.previous if plan else None
    with write_transaction(NO_LOCK):
        last, _hash = append_now()  # holds the chain, so that no comment falls between the decisions and their events
        decided = {names: _approvals(row) for names, row in records.items() if row}
        events = events_of(subject, with_previous_plan=True).filter(id__lte=last)
    with ZipFile(target, "w") as zipped:
        writer = _Writer(zipped)
        _write_ranking(writer, subject.scenario.run)
        progress(0.3)
        _write_scenario(writer, subject.scenario)
        progress(0.5)
        writer.rows(layout.EVENTS, _events(events))
        for names, row in records.items():
            if row:
                _write_record(writer, names, row, decided[names], events)
        if programme:
            _write_departures(writer, programme)
            _write_assessments(writer, programme)
        progress(0.7)
        for language, name in layout.ACCOUNTS.items():
            writer.add(name, [render_account(subject, language).encode()])
        manifest = {"format_version": layout.FORMAT_VERSION, "program_version": __version__, "files": writer.hashes}
        kind = layout.OF_PROGRAMME if programme else layout.OF_PLAN
        return writer.document(layout.MANIFEST, manifest | {"kind": kind})


def _write_record(
    writer: _Writer, names: layout.Record, row: Programme | Plan, approvals: list[Row], events: QuerySet[AuditEvent]
) -> None:
    signed, about = row.signed_content(), {"id": row.pk, "fingerprint": approvals[-1]["fingerprint"]}
    if isinstance(row, Programme):
        about |= snapshot(row, ["number", "default_shares"])
        about |= {"totals": layout.totals(signed["lines"]), "events": events.count()}
    writer.add(names.signed, [canonical_json(signed).encode()])
    writer.document(names.about, about)
    writer.document(names.approvals, approvals)


def _write_departures(writer: _Writer, programme: Programme) -> None:
    departures = programme.lines.departures().select_related("planned").order_by("dam").iterator(_ROWS_AT_ONCE)
    writer.document(
        layout.DEPARTURES,
        [{"dam": line.dam_id, "reason": line.departure_reason, **line.short_of_plan} for line in departures],
    )


def _write_ranking(writer: _Writer, run: RankingRun) -> None:
    about = snapshot(run, ["id", "title", "region_name", "basis", *_VERSIONS, "finished_at", "fingerprint"])
    writer.document(layout.RANKING, about | {"dams": run.entries.count()})
    writer.document(layout.CRITERIA, run.criteria)
    writer.rows(layout.DAMS, run.entries.order_by("pk").values(*_DAM_FIELDS).iterator(_ROWS_AT_ONCE))


def _write_scenario(writer: _Writer, scenario: Scenario) -> None:
    about = snapshot(scenario, ["id", *_VERSIONS, "finished_at", "summary"])
    writer.document(layout.SCENARIO, about | {"settings": snapshot(scenario, ALL_SETTINGS)})
    candidates = scenario.candidates.order_by("pk")
    writer.rows(layout.CANDIDATES, candidates.values(*_CANDIDATE_FIELDS).iterator(_ROWS_AT_ONCE))
    writer.document(layout.PLAN, list(candidates.exclude(year=None).values(*layout.PLAN_FIELDS)))
    clearances = scenario.clearances.order_by("pk").values(*layout.MISS_FIELDS, "is_missed", dam=F("entry__dam"))
    writer.rows(layout.CLEARANCES, clearances.iterator(_ROWS_AT_ONCE))


def _write_assessments(writer: _Writer, programme: Programme) -> None:
    # By ids: as nested subqueries, these take minutes if PostgreSQL's statistics call the tables empty.
    batches = id_batches(set(programme.lines.values_list("entry__assessment", flat=True)) - {None})
    approved = Item.objects.filter(approval__kind=kind_of(Assessment), approval__status=Approval.Status.APPROVED)
    items = [item for ids in batches for item in approved.filter(subject_id__in=ids)]
    prints = {item.subject_id: item.fingerprint for item in items}
    attached: dict[str, Row] = {}

    def rows() -> Iterator[Row]:
        for row in _in_order(Assessment.objects.all(), batches):
            names = list(map(layout.attachment_name, row.attachments))
            attached.update(zip(names, row.attachments, strict=True))
            yield {"id": row.pk, "fingerprint": prints.get(row.pk), "signed": row.signed_content(), "files": names}

    writer.rows(layout.ASSESSMENTS, rows())
    approvals = _in_order(Approval.objects.all(), id_batches({item.approval_id for item in items}))
    writer.rows(layout.ASSESSMENT_APPROVALS, map(_batch, approvals))
    for name, reference in attached.items():
        _write_attachment(writer, name, reference)


def _in_order(rows: QuerySet[Any], batches: list[list[int]]) -> Iterator[Any]:
    for ids in batches:
        yield from rows.filter(pk__in=ids).order_by("pk").iterator(_ROWS_AT_ONCE)


def _batch(approval: Approval) -> Row:
    """A batch's fingerprint covers other dams too. Of those it shows only ids and hashes."""
    items = list(approval.items.order_by("subject_id").values_list("subject_id", "fingerprint"))
    return snapshot(approval, ["id", "closed_at", "fingerprint"]) | {"items": items}


def _write_attachment(writer: _Writer, name: str, reference: Row) -> None:
    if (path := files.path_of(reference["sha256"])).is_file():
        with path.open("rb") as file:
            if writer.add(name, iter(partial(file.read, 2**20), b""), ZIP_STORED) == reference["sha256"]:
                return
    raise lost(reference["name"])


def lost(name: str) -> ConflictError:
    message = _("The stored file “%(name)s” is missing or damaged. Ask an administrator to restore it from a backup.")
    return ConflictError(message % {"name": name})


def _approvals(subject: Programme | Plan) -> list[Row]:
    return list(map(_approval, Approval.objects.of(subject).order_by("pk")))


def _approval(approval: Approval) -> Row:
    return snapshot(approval, ["id", "status", "fingerprint"]) | {
        "steps": list(approval.steps.values("id", "position", "name", "role", "signed_by")),
        "decisions": list(approval.decisions.values(*_DECISION_FIELDS)),
    }


def _events(events: QuerySet[AuditEvent]) -> Iterator[Row]:
    names = (*layout.EVENT_FIELDS, "hash")
    columns = [Cast(name, TextField()) if name in ("before", "after") else name for name in names]
    for values in events.order_by("id").values_list(*columns).iterator(_ROWS_AT_ONCE):
        event = dict(zip(names, values, strict=True))
        yield event | {"at": chain.timestamp(event["at"])}
