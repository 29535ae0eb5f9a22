"""What each kind of signable does when it is submitted and approved. Its app's services register that here."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Generic

from django.core.exceptions import ImproperlyConfigured
from django.db.models import QuerySet
from django.utils.module_loading import autodiscover_modules

from apps.accounts.models import User
from apps.approvals.signable import Caution, S, Signable


@dataclass(frozen=True)
class BatchHooks(Generic[S]):
    """For a kind that is signed by the thousand, so that most of the work is done before the lock is taken."""

    # The rows with these ids, in their order, with all that an approval reads of them.
    load: Callable[[Sequence[int]], list[S]]
    # By id, each row's version, and a text that changes with anything else on which its submission or finding rests.
    states: Callable[[QuerySet[S]], dict[int, tuple[int, str]]]
    # By id, what the signers must be told of each row, as JSON in no language.
    findings: Callable[[Sequence[S]], Mapping[int, Any]]
    # The model's `cautions`, from those findings.
    cautions: Callable[[Mapping[int, Any]], Iterable[Caution]]


@dataclass(frozen=True)
class Hooks(Generic[S]):
    """Each function runs inside the step's transaction, and undoes the step by raising an error."""

    model: type[S]
    # Refuses a draft that is not ready to be submitted.
    check: Callable[[S], None] = lambda subject: None
    # Saves what must be fixed at submission, for a whole batch, before the fingerprints are taken.
    prepare: Callable[[Sequence[S]], None] = lambda subjects: None
    # Adds to the model's own `cautions` those that need more than a model may import.
    cautions: Callable[[S], Iterable[Caution]] = lambda subject: ()
    # The page on which a draft is submitted. It gets the `subject`.
    submit_template: str = "core/form.html"
    # An approved subject supersedes the approved rows that have its values in these columns.
    one_per: tuple[str, ...] = ()
    # Runs at the last signature, once the subject is approved.
    take_effect: Callable[[User, S], None] = lambda actor, subject: None
    # How many rows one subject has, if that can be so many that deciding on it should be a job.
    size: Callable[[S], int] | None = None
    batch: BatchHooks[S] | None = None


_REGISTERED: dict[type[Signable], Hooks[Any]] = {}


def register(hooks: Hooks[Any]) -> None:
    if _REGISTERED.setdefault(hooks.model, hooks) is not hooks:
        raise ImproperlyConfigured(f"{hooks.model.__name__} has hooks already.")


def hooks_of(model: type[S]) -> Hooks[S]:
    """Raise if there are none, so that nothing is signed without its checks."""
    _import_services()
    if model not in _REGISTERED:
        raise ImproperlyConfigured(f"{model.__name__} is signable, so its app's services must register its hooks.")
    return _REGISTERED[model]


@cache
def _import_services() -> None:
    """A worker, a command or a shell may not have imported them."""
    autodiscover_modules("services")
