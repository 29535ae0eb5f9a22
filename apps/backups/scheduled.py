"""The daily backup. Any worker may ask for it at any time; the record decides whether it is due."""

import logging
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from django.conf import settings
from django.db import Error, connections
from django.utils import timezone
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.backups import keys, pruning, services, writing
from apps.backups.models import LEASE, BackupRun
from apps.core.commands import BadInput
from apps.core.text import filled

logger = logging.getLogger(__name__)


def back_up_if_due() -> None:
    if not settings.BACKUP_FOLDER or not (run := services.claim(settings.BACKUP_FOLDER / _new_name())):
        return
    with _reporting(run):
        outcome = _attempt(Path(run.path))
    if not services.finish(run, outcome):
        logger.warning("The backup %s was silent for too long, and another has taken its place.", run)
        Path(run.path).unlink(missing_ok=True)
    elif not isinstance(outcome, writing.Backup):
        logger.error("The scheduled backup failed: %s", outcome)
    else:
        for loss in outcome.losses:
            logger.error("The backup lacks a stored file: %s", loss)
        if faults := pruning.prune(run):
            logger.error("Old backups are left: %s", " ".join(map(str, faults)))
            services.add_remark(run, faults[0])


def _new_name() -> str:
    """The random part keeps installations that share a folder apart."""
    ending = ".zip.age" if settings.BACKUP_KEYS else ".zip"
    return f"damplatform-{timezone.localtime():%Y%m%d-%H%M}-{secrets.token_hex(4)}{ending}"


def _attempt(path: Path) -> writing.Backup | StrOrPromise:
    """Returns the backup, or why there is none."""
    try:
        pruning.remove_half_files()
        public_keys = keys.public_keys(settings.BACKUP_KEYS)
        _prepare(path.parent)
        return writing.write(path, public_keys)
    except BadInput as error:
        return format_lazy("{}", error)
    except OSError as error:
        return filled(_("Cannot write %(path)s: %(cause)s"), path=path.parent, cause=error.strerror)
    except Error as error:
        connections.close_all()  # so that a new connection records it
        return filled(_("The database failed: %(cause)s"), cause=error)
    except Exception as error:
        logger.exception("The scheduled backup crashed.")
        return filled(_("The program failed (%(kind)s). The server's log has the details."), kind=type(error).__name__)


def _prepare(folder: Path) -> None:
    last = BackupRun.objects.filter(is_scheduled=True, status=BackupRun.Status.GOOD).first()
    # Made anew under an empty mount point, it would put the backups on the server's own disk unnoticed.
    if last and Path(last.path).parent == folder and not folder.exists():
        raise BadInput(filled(_("The folder %(path)s is gone. Connect its drive, or make it again."), path=folder))
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    # Or each new try would fill a disk that the database may be on.
    if last and (needed := last.size_bytes or 0) > shutil.disk_usage(folder).free:
        message = _("A backup needs about %(size)d MB, and %(path)s has less free. Delete older backups there.")
        raise BadInput(filled(message, size=needed // 2**20 + 1, path=folder))


@contextmanager
def _reporting(run: BackupRun) -> Iterator[None]:
    """From a thread, since the backup's own connection is in a read-only snapshot."""
    ended = threading.Event()

    def report() -> None:
        while not ended.wait(LEASE.total_seconds() / 10):
            try:
                services.report_running(run)
            except Error as error:
                logger.warning("The backup could not report to the database: %s", error)
            finally:
                connections.close_all()

    thread = threading.Thread(target=report, name="backup report", daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
