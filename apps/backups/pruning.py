"""Deleting what the schedule no longer needs. Only files that this installation's own record names are touched."""

import glob
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.backups.models import BackupRun
from apps.core.text import filled

_PERIODS = ("%Y-%m-%d", "%G-%V", "%Y-%m")  # day, week from Monday, month


def to_keep(runs: Sequence[BackupRun], counts: Sequence[int]) -> set[int]:
    """Choose among good backups, given newest first. Periods are counted, not aged, so no pause or clock empties it."""
    kept = {runs[0].pk}
    for period, count in zip(_PERIODS, counts, strict=True):
        newest: dict[str, int] = {}
        for run in runs:
            newest.setdefault(timezone.localtime(run.started_at).strftime(period), run.pk)
        kept.update(list(newest.values())[:count])
    fewest = runs[0].lost_files
    for run in runs:
        if run.lost_files < fewest:  # it may hold the last copy of a file
            kept.add(run.pk)
            fewest = run.lost_files
    return kept


def prune(newest: BackupRun) -> list[StrOrPromise]:
    """For after `newest` has been read back as good. Returns a sentence for each file that would not go."""
    folder = Path(newest.path).parent
    earlier = BackupRun.objects.filter(is_scheduled=True, pk__lte=newest.pk)
    good = [
        run
        for run in earlier.filter(status=BackupRun.Status.GOOD)
        if Path(run.path).parent == folder and run.is_in_place
    ]
    if good[:1] != [newest]:
        return []
    kept = to_keep(good, settings.BACKUP_KEEP)
    failed = list(earlier.filter(status=BackupRun.Status.FAILED))
    faults: list[StrOrPromise] = []
    for run in [*(run for run in good if run.pk not in kept), *failed]:
        try:
            Path(run.path).unlink(missing_ok=True)
        except NotADirectoryError:  # a mistaken folder, in which nothing was written
            pass
        except OSError as error:
            if run.status == BackupRun.Status.GOOD:
                faults.append(filled(_("Cannot delete %(path)s: %(cause)s"), path=run.path, cause=error.strerror))
            continue
        if run not in failed[:1] and not any(_half_files(run)):  # the page shows the last failure
            run.delete()
    return faults


def remove_half_files() -> None:
    """Those of scheduled attempts that were killed. One that cannot be deleted is tried again the next time."""
    for run in BackupRun.objects.filter(is_scheduled=True, status=BackupRun.Status.FAILED):
        for path in _half_files(run):
            with suppress(OSError):
                path.unlink()


def _half_files(run: BackupRun) -> Iterator[Path]:
    return map(Path, glob.iglob(f"{glob.escape(run.path)}.*.part"))  # noqa: PTH207 - this one never raises
