"""A snapshot's content as the values of a template's fields."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from apps.core.money import FEN_PER_WAN
from apps.returns.catalogue import GROUPS, HEADING, TOP, Field, Unit
from apps.returns.filling.expressions import NOT_KNOWN
from apps.returns.filling.passages import Scope


@dataclass(frozen=True)
class _Record:
    """Gives a row's values by either of their names. A field newer than the snapshot is unknown."""

    fields: Mapping[str, Field]
    row: Mapping[str, Any]

    def __getitem__(self, name: str) -> Any:
        named = self.fields[name]
        value = self.row.get(named.key)
        if named.members:
            return _Record(named.members, value or {})
        if value is None:
            return NOT_KNOWN
        if named.unit == Unit.MONEY:
            return Decimal(value) / FEN_PER_WAN
        return Decimal(str(value)).normalize() if named.unit == Unit.PERCENT else value


@dataclass
class Values:
    """`content` has a key for each field at the top. Without it, all is left blank, which serves to try a template."""

    content: Mapping[str, Any] | None = None
    _scopes: dict[str, list[Scope]] = field(default_factory=dict)

    def scopes(self, group: str) -> list[Scope]:
        """One for each copy of a row that repeats for the group, or just one without a group."""
        if group not in self._scopes:
            self._scopes[group] = self._made(group) or [None]
        return self._scopes[group]

    def _made(self, group: str) -> list[Scope]:
        if self.content is None:
            return []
        top, once = _Record(TOP, self.content), [each for each in (*HEADING, *GROUPS) if not each.repeats]
        common = {name: top[name] for each in once for name in (each.name, each.chinese)}
        if not group:
            return [common]
        names, members = (group, TOP[group].chinese), TOP[group].members or {}
        rows = (row | {"number": number} for number, row in enumerate(self.content[group], 1))
        return [common | dict.fromkeys(names, _Record(members, row)) for row in rows]
