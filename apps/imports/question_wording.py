"""A preview's questions in the reader's words. `preview.py` stores them without any."""

from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.imports.planning.questions import KEEP, NEW, REVIVE, SKIP, Kind
from apps.imports.preview import Document


def title(question: Document) -> str:
    words = {
        Kind.DAM: _("Is row %(row)s a dam that the register already has?"),
        Kind.CODE: _("Row %(row)s has a known code, but not that dam's name or figures. Which dam is it?"),
        Kind.VOIDED: _("Row %(row)s is like a record that was voided as a mistake. Is it a real dam?"),
        Kind.TWIN: _("Is row %(row)s a dam that an earlier row already gives?"),
        Kind.STATUS: _("Row %(row)s would change the status of a retired or downgraded dam. Should it?"),
    }
    return words[question["kind"]] % question


def choices(question: Document) -> dict[str, str]:
    """Each answer's words, by its value."""
    labels = {
        NEW: _("It is another dam: add it, with its code as text only")
        if question["kind"] == Kind.CODE
        else _("It is a real dam: add it")
        if question["kind"] == Kind.VOIDED
        else _("It is another dam: add it"),
        SKIP: _("Leave this row out"),
        KEEP: _("Keep the register's status"),
        REVIVE: _("Take the row's status"),
    }
    for side, (heading, _url) in zip(question["candidates"], headings(question)[1:], strict=True):
        names = {"name": side["name"] or side["code"], "where": heading}
        if "dam" in side:
            labels[side["value"]] = _("It is “%(name)s” (%(where)s)") % names
        else:
            labels[side["value"]] = _("It is “%(name)s” (%(where)s): import that row only") % names
    return {value: labels[value] for value in question["choices"]}


def headings(question: Document) -> list[tuple[str, Any]]:
    """Of the row and each candidate, with a dam's address."""
    found: list[tuple[str, Any]] = []
    for side in (question["record"], *question["candidates"]):
        if "dam" in side:
            found.append(
                (_("Record no. %(number)d") % {"number": side["dam"]}, reverse("dams:detail", args=[side["dam"]]))
            )
        else:
            found.append((_("Row %(row)s") % side, None))
    return found


def outcome(question: Document) -> str:
    words = _("Answer: %(answer)s") if question["is_answered"] else _("Without an answer: %(answer)s")
    return words % {"answer": choices(question)[question["answer"]]}
