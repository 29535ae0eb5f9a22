"""Questions about typed values that are possible but unlikely. The form is valid once the user confirms them."""

from dataclasses import dataclass

from django import forms
from django.core.exceptions import ValidationError
from django.dispatch import Signal

confirmed = Signal()  # sent by a saved row's model, with `user`, `row` and the `fields` whose questions were ticked
DOUBT = "doubt"  # the code of the error that an open question leaves


@dataclass(frozen=True)
class Question:
    """`token` names the values asked about, so that a tick confirms those and no others."""

    text: str
    token: str
    is_confirmed: bool


def ask(form: forms.BaseForm, name: str, text: str, *related: str, even_if_stored: bool = False) -> None:
    """Show `text` at a field while the form is cleaned, with a box to tick.

    `related` are the other fields that make the value unlikely. Nothing is asked if `text` is empty, if one of the
    fields is wrong, or if all are as they are stored. `even_if_stored` is for a value whose grounds have changed.
    """
    names, values = (name, *related), form.cleaned_data
    if not text or name in form.errors or any(each not in values for each in names):
        return
    is_stored = all(values[each] == form[each].initial for each in names)
    if (is_stored and not even_if_stored) or getattr(form[name], "question", None):
        return
    token = " ".join(str(values[each]) for each in names)
    question = Question(text, token, form.data.get(f"{form.add_prefix(name)}-confirmed") == token)
    form[name].question = question  # type: ignore[attr-defined]
    if not question.is_confirmed:
        value = values[name]
        form.add_error(name, ValidationError(text, code=DOUBT))
        values[name] = value  # other checks may need it, and all questions come at once


def is_refused(form: forms.BaseForm, name: str) -> bool:
    """Whether the field has an error that is more than an open question."""
    return name in form.errors and any(error.code != DOUBT for error in form.errors[name].as_data())
