"""Text for people, kept as template and parameters so that a caller can translate it later."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Self


def N_(text: str) -> str:  # noqa: N802 - the name that gettext tools look for
    """Mark text for translation without translating it."""
    return text


@dataclass(frozen=True, slots=True)
class Message:
    """An English template with ``%(name)s`` placeholders, and their values."""

    template: str
    params: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __str__(self) -> str:
        return self.template % self.params

    def __repr__(self) -> str:
        return f"<Message {str(self)!r}>"

    def to_dict(self) -> dict[str, Any]:
        return {"template": self.template, "params": dict(self.params)}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        return cls(data["template"], dict(data.get("params", {})))


class InputError(ValueError):
    """A value that the methods cannot use. ``field`` names the input at fault, and ``message`` the cause."""

    def __init__(self, template: str, *, field: str | None = None, **params: Any) -> None:
        super().__init__(template)
        self.message = Message(template, params)
        self.field = field

    def __str__(self) -> str:
        return f"{self.field}: {self.message}" if self.field else str(self.message)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"
