"""Action codes. Events store the code; its words are made when someone reads the log."""

from functools import cache

from django.utils.module_loading import autodiscover_modules
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

_LABELS: dict[str, StrOrPromise] = {}
_REGIONAL: set[str] = set()


def action(code: str, label: StrOrPromise, *, is_regional: bool = False) -> str:
    """Declare an action, in an app's `actions.py` or `services.py`. A released code never changes.

    A regional action shows in a dam's log only to those who may read the whole region of the event.
    """
    if is_regional:
        _REGIONAL.add(code)
    _LABELS[code] = label
    return code


@cache
def labels() -> dict[str, StrOrPromise]:
    autodiscover_modules("actions", "services")
    return _LABELS


def regional() -> set[str]:
    return labels().keys() & _REGIONAL


EXPORTED = action("audit.exported", _("Exported"))
