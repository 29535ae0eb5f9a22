"""Refusals, beside Django's ValidationError (400), PermissionDenied (403) and Http404."""

import errno

from django.db.models import Model
from django.utils.translation import gettext as _


class RefusalError(Exception):
    status: int
    headers: dict[str, str] | None = None


class ConflictError(RefusalError):
    """The object is not in a state that allows the step."""

    status = 409


class StaleVersionError(ConflictError):
    """Somebody saved the row after the caller read it."""

    def __init__(self, current: Model) -> None:
        super().__init__(_("Someone else changed this after you opened it. Nothing of yours has been saved yet."))
        self.current = current


class TooLargeError(RefusalError):
    status = 413


class QueueFullError(RefusalError):
    status = 429


class BusyError(RefusalError):
    """The change got no turn in time, and can be sent again as it is."""

    status = 503
    retry_seconds = 10

    def __init__(self, cause: str) -> None:
        super().__init__(_("%(cause)s Nothing of yours was saved. Try again in a moment.") % {"cause": cause})


class DiskFullError(RefusalError):
    status = 507

    def __init__(self) -> None:
        super().__init__(_("The server's disk is full, so nothing was saved. Tell your administrator."))


def is_disk_full(error: BaseException | None) -> bool:
    """Of the data folder, or of either database."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    cause = error and error.__cause__
    return getattr(cause, "sqlite_errorname", "") == "SQLITE_FULL" or getattr(cause, "sqlstate", "") == "53100"
