"""Keeping templates, taking snapshots, and filling and handing out returns."""

from hashlib import sha256
from typing import Any

from django.core.exceptions import ValidationError
from django.core.files.base import ContentFile, File
from django.http import FileResponse
from django.utils import timezone, translation
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.audit import log
from apps.audit.actions import EXPORTED, action
from apps.core import files, models
from apps.core.errors import ConflictError
from apps.core.exports import plain_filename
from apps.core.locks import SHARED
from apps.core.reasons import required_reason
from apps.core.roles import ADMINISTRATORS, EDITORS
from apps.core.stored_json import fingerprint
from apps.core.writing import write_transaction, writes_to
from apps.jobs.services import starts_job, submit_for
from apps.returns.filling import package, templates
from apps.returns.filling.values import Values
from apps.returns.models import FilledReturn, ReturnTemplate, Snapshot
from apps.returns.snapshots.wording import fields_of

UPLOADED = action("returns.template_uploaded", _("Template uploaded"))
WITHDRAWN = action("returns.template_withdrawn", _("Template withdrawn"))
ORDERED = action("returns.snapshot_ordered", _("Snapshot ordered"))
TAKEN = action("returns.snapshot_taken", _("Snapshot taken"))
FILL_ORDERED = action("returns.ordered", _("Return ordered"))
FILLED = action("returns.filled", _("Return filled"))


def upload_template(
    *,
    actor: User,
    region: Region,
    name: str,
    file: File[bytes],
    language: str = "zh-hans",
    replaces: ReturnTemplate | None = None,
) -> ReturnTemplate:
    actor.require(ADMINISTRATORS, region)
    template = ReturnTemplate(region=region, name=name.strip(), language=language, replaces=replaces, uploaded_by=actor)
    template.clean_fields(exclude=["kind", "sha256", "region"])
    file.seek(0)
    data = file.read(package.MAX_BYTES + 1)
    template.kind = templates.check(data)  # slow, so not while other writers wait
    template.sha256 = files.store(ContentFile(data))
    with write_transaction(region):
        if replaces:
            _withdraw(actor, replaces, str(_("Replaced")))
        if ReturnTemplate.objects.filter(region=region, name=template.name, withdrawn_at=None).exists():
            raise ValidationError(
                {"name": _("The region has a template of this name. Replace it, or use another name.")}
            )
        template.save()
        after = models.snapshot(template, ReturnTemplate.LOGGED_FIELDS)
        log.record(actor=actor, action=UPLOADED, subject=template, after=after)
    return template


def replace_template(*, actor: User, template: ReturnTemplate, file: File[bytes], **changes: str) -> ReturnTemplate:
    """Returns that were filled from the old one keep it."""
    values = {"name": template.name, "language": template.language, **changes}
    region = template.region.merged_into or template.region
    return upload_template(actor=actor, region=region, file=file, replaces=template, **values)


@writes_to("template")
def withdraw_template(*, actor: User, template: ReturnTemplate, reason: str) -> ReturnTemplate:
    actor.require(ADMINISTRATORS, template.region)
    return _withdraw(actor, template, required_reason(reason))


def _withdraw(actor: User, template: ReturnTemplate, reason: str) -> ReturnTemplate:
    template = ReturnTemplate.objects.get(pk=template.pk)
    if template.withdrawn_at:
        raise ConflictError(_("This template has already been replaced or withdrawn."))
    template.withdrawn_at = timezone.now()
    template.save(update_fields=["withdrawn_at"])
    log.record(actor=actor, action=WITHDRAWN, subject=template, reason=reason)
    return template


@starts_job
def order_snapshot(*, actor: User, region: Region, year: int, month: int | None = None) -> Snapshot:
    actor.require(EDITORS, region)
    snapshot = Snapshot(region=region, year=year, month=month, created_by=actor)
    snapshot.clean_fields()
    if snapshot.period.first_day > timezone.localdate():
        field = "year" if year > timezone.localdate().year else "month"
        raise ValidationError({field: _("This period has not begun.")})
    snapshot.save()
    submit_for(snapshot, actor=actor)
    log.record(actor=actor, action=ORDERED, subject=snapshot, after={"year": year, "month": month})
    return snapshot


@write_transaction(SHARED)
def store_snapshot(*, actor: User, snapshot: Snapshot, content: dict[str, Any]) -> None:
    content = content | {"taken_by": actor.name or actor.username}
    snapshot.finish(
        content=content,
        fingerprint=fingerprint(content),
        as_of=content["as_of"],
        is_provisional=content["is_provisional"],
        previous=snapshot.of_same_period().first(),
    )
    log.record(actor=actor, action=TAKEN, subject=snapshot, after={"fingerprint": snapshot.fingerprint})


@starts_job
def order_return(*, actor: User, snapshot: Snapshot, template: ReturnTemplate) -> FilledReturn:
    filled = FilledReturn(snapshot=snapshot, template=template, created_by=actor)
    filled.require_right(actor)
    snapshot.require_finished()
    if not ReturnTemplate.objects.serving(snapshot.region).filter(pk=template.pk).exists():
        raise ValidationError({"template": _("This template is no longer in use, or does not serve this region.")})
    filled.save()
    submit_for(filled, actor=actor)
    log.record(
        actor=actor, action=FILL_ORDERED, subject=filled, after=models.snapshot(filled, ["snapshot", "template"])
    )
    return filled


def fill_return(filled: FilledReturn) -> bytes:
    """Reads nothing but the snapshot and the template."""
    snapshot, template = filled.snapshot, filled.template
    if fingerprint(snapshot.content) != snapshot.fingerprint:
        raise ConflictError(_("The snapshot no longer matches its fingerprint. Tell your administrator."))
    path = files.path_of(template.sha256)
    if not path.is_file() or sha256(data := path.read_bytes()).hexdigest() != template.sha256:
        raise _lost()
    with translation.override(template.language):
        values = Values(fields_of(snapshot))
        return templates.fill(data, values)


@write_transaction(SHARED)
def store_return(*, actor: User, filled: FilledReturn, content: bytes) -> None:
    filled.sha256 = files.store(ContentFile(content))
    filled.save(update_fields=["sha256"])
    log.record(actor=actor, action=FILLED, subject=filled, after={"sha256": filled.sha256})


def export_return(*, actor: User, filled: FilledReturn) -> FileResponse:
    filled.require_right(actor)
    filled.require_finished()
    snapshot, template = filled.snapshot, filled.template
    period = f"{snapshot.year}-{snapshot.month:02d}" if snapshot.month else snapshot.year
    return _download(
        actor, filled, f"{template.name[:40]} {snapshot.content['region']['name']} {period}", template.kind
    )


def export_template(*, actor: User, template: ReturnTemplate) -> FileResponse:
    return _download(actor, ReturnTemplate.objects.get_visible(actor, template.pk), template.name, template.kind)


def _download(actor: User, row: FilledReturn | ReturnTemplate, name: str, extension: str) -> FileResponse:
    if not files.path_of(row.sha256).is_file():
        raise _lost()
    filename = plain_filename(name, extension)
    log.record(actor=actor, action=EXPORTED, subject=row, after={"sha256": row.sha256}, reason=filename)
    return files.download(row.sha256, filename)


def _lost() -> ConflictError:
    return ConflictError(
        _("The stored file is missing or damaged. Ask your administrator to restore it from a backup.")
    )
