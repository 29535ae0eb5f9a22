"""What a page says before a record is voided. The service refuses on the same grounds."""

from dataclasses import dataclass, field
from typing import Any, Self

from django.utils.translation import gettext as _

from apps.core.errors import ConflictError
from apps.core.text import labelled

_NAMED = 5


@dataclass(frozen=True, slots=True)
class Note:
    """A sentence, and the address of what it speaks of. For an import, also the ledger's row and its dam."""

    text: str
    url: str = ""
    row: int | None = None
    dam: str = ""

    def __str__(self) -> str:
        return labelled(self.dam, self.text) if self.dam else self.text


@dataclass
class Outlook:
    effects: list[Note] = field(default_factory=list)
    obstacles: list[Note] = field(default_factory=list)

    def say(self, text: str, url: str = "") -> None:
        self.effects.append(Note(text, url))

    def count(self, label: str, count: int, url: str = "") -> None:
        if count:
            self.say(labelled(label, count), url)

    def refuse(self, text: str, url: str = "") -> None:
        self.obstacles.append(Note(text, url))

    def require_clear(self) -> None:
        if self.obstacles:
            raise ObstructedError(self)

    def to_dict(self) -> dict[str, Any]:
        return {name: [[n.text, n.url, n.row, n.dam] for n in notes] for name, notes in vars(self).items()}

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> Self:
        return cls(**{name: [Note(*values) for values in notes] for name, notes in stored.items()})


class ObstructedError(ConflictError):
    def __init__(self, outlook: Outlook) -> None:
        rest = len(outlook.obstacles) - _NAMED
        more = [_("Further obstacles: %(count)d.") % {"count": rest}] if rest > 0 else []
        super().__init__(" ".join([_("Nothing was changed."), *map(str, outlook.obstacles[:_NAMED]), *more]))
        self.outlook = outlook
