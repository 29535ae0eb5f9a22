"""Refusals, beside Django's ValidationError (400), PermissionDenied (403) and Http404."""

from django.db.models import Model
from django.utils.translation import gettext as _


class RefusalError(Exception):
    status: int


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
