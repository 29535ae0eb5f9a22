"""Slots of the pages that apps fill from their `ui.py`, so that a lower app never imports a higher one."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter
from typing import Any, Generic, TypeVar

from django.conf import settings
from django.http import HttpRequest
from django.urls import reverse
from django.utils.module_loading import autodiscover_modules
from django_stubs_ext import StrOrPromise

from apps.core.roles import READERS, Roles

T = TypeVar("T")


@dataclass(frozen=True)
class Link:
    """A menu entry or tab, shown to holders of one of the roles."""

    label: StrOrPromise
    url_name: str
    order: int
    roles: Roles = READERS


@dataclass(frozen=True)
class Task:
    """Something that waits for a user. It is shown when `count` is not 0, and `url` lists exactly that many rows.

    None: there are no rows, or it would take too long to count them.
    """

    label: StrOrPromise
    count: int | None
    url: str


@dataclass(frozen=True)
class Panel:
    """A card: a template, and its context for a user and the page's object (None hides it)."""

    template: str
    context: Callable[[Any, Any], dict[str, Any] | None]
    order: int


@cache
def _discover() -> None:
    autodiscover_modules("ui")


@dataclass
class Slot(Generic[T]):
    _items: list[T] = field(default_factory=list)

    def add(self, item: T) -> T:
        self._items.append(item)
        return item

    def items(self) -> list[T]:
        _discover()
        return sorted(self._items, key=lambda item: getattr(item, "order", 0))


MAIN_MENU: Slot[Link] = Slot()
ADMIN_MENU: Slot[Link] = Slot()
DAM_TABS: Slot[Link] = Slot()  # each URL takes the dam's id
#: Each gives the labels and addresses of buttons on a dam's overview, for a user and the dam.
DAM_ACTIONS: Slot[Callable[[Any, Any], Iterable[tuple[StrOrPromise, str]]]] = Slot()
DAM_PANELS: Slot[Panel] = Slot()
HOME_TASKS: Slot[Callable[[Any], Iterable[Task]]] = Slot()


def links(slot: Slot[Link], request: HttpRequest, *args: Any) -> list[dict[str, Any]]:
    """The user's links, with the one whose address best matches the page marked active."""
    user: Any = getattr(request, "user", None)
    if user is None or not user.is_authenticated:
        return []
    allowed = sorted((link for link in slot.items() if user.holds(link.roles)), key=attrgetter("order"))
    urls = [reverse(link.url_name, args=args) for link in allowed]
    active = max((url for url in urls if request.path.startswith(url)), key=len, default=None)
    return [{"label": link.label, "url": url, "active": url == active} for link, url in zip(allowed, urls, strict=True)]


def site(request: HttpRequest) -> dict[str, Any]:
    return {
        "main_menu": lambda: links(MAIN_MENU, request),
        "admin_menu": lambda: links(ADMIN_MENU, request),
        "is_demo": settings.IS_DEMO,
        "program_version": settings.PROGRAM_VERSION,
    }
