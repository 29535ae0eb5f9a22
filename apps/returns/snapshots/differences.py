"""What differs between two snapshots of one period."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from django.utils.translation import gettext as _

from apps.returns.catalogue import FIGURES, MONEY, PROJECT, Field, Unit
from apps.returns.models import Snapshot
from apps.returns.snapshots.wording import groups

_LISTED = Field("is_listed", "", "", Unit.FLAG)


@dataclass(frozen=True)
class Difference:
    project: int | None  # None for the total
    name: str
    field: Field
    before: Any
    after: Any

    @property
    def meaning(self) -> str:
        return _("In the snapshot") if self.field is _LISTED else str(self.field.meaning)


def differences(snapshot: Snapshot) -> list[Difference]:
    """Against the previous snapshot of its period: the totals, and then the projects that explain them."""
    return list(_between(groups(snapshot.previous.content), groups(snapshot.content))) if snapshot.previous else []


def _between(before: dict[str, Any], after: dict[str, Any]) -> Iterator[Difference]:
    yield from _changed(None, _("Total"), FIGURES, before["total"], after["total"])
    old, new = ({row["id"]: row for row in each["project"]} for each in (before, after))
    for pk, row in (old | new).items():
        if pk in old and pk in new:
            yield from _changed(pk, row["name"], (*PROJECT, *MONEY), old[pk], new[pk])
        else:
            yield Difference(pk, row["name"], _LISTED, pk in old, pk in new)


def _changed(pk: int | None, name: str, fields: tuple[Field, ...], old: Any, new: Any) -> Iterator[Difference]:
    for field in fields:
        if old.get(field.key) != new.get(field.key):
            yield Difference(pk, name, field, old.get(field.key), new.get(field.key))
