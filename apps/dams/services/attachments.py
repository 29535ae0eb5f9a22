"""Reports and photographs of a dam. Other records refer to them, so they never change and are never deleted."""

from django.core.files.base import File
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.audit import log
from apps.audit.actions import action
from apps.core import files
from apps.core.models import snapshot
from apps.core.roles import EDITORS
from apps.core.writing import write_transaction
from apps.dams.models import Attachment, Dam

ATTACHED = action("dams.attached", _("File attached"))
_MAX_NAME = 255


def store_attachment(*, actor: User, dam: Dam, file: File[bytes]) -> Attachment:
    """The same content under the same name is the same attachment, so sending it again adds nothing."""
    actor.require(EDITORS, dam.region)
    sha256, name = files.store(file), clean_name(file.name or "")  # slow, so not while other writers wait
    with write_transaction(dam):
        actor.require(EDITORS, dam.current().region)
        if known := dam.attachments.filter(sha256=sha256, name=name).first():
            return known
        attachment = dam.attachments.create(sha256=sha256, name=name, size=file.size, uploaded_by=actor)
        after = snapshot(attachment, ["name", "sha256", "size"])
        log.record(actor=actor, action=ATTACHED, subject=attachment, after=after)
    return attachment


def clean_name(name: str) -> str:
    """Without folders or control characters. A long name loses its start, which keeps the extension."""
    base = name.replace("\\", "/").rpartition("/")[2].replace("\u3000", " ")
    return "".join(filter(str.isprintable, base))[-_MAX_NAME:].strip(" .") or "attachment"
