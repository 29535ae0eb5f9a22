"""Form rendering, and the page that runs a service from a form."""

from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.forms.renderers import TemplatesSetting
from django.forms.utils import ErrorList
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.loader import render_to_string
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django_stubs_ext import StrOrPromise

from apps.core import files
from apps.core.conflicts import differences, present_version
from apps.core.doubts import Question, confirmed, is_refused
from apps.core.errors import RefusalError, StaleVersionError


class BootstrapField(forms.BoundField):
    """A box, with the file that it holds and the question about its value.

    A browser cannot fill in a file again, so a refused form's file is held, and comes back under a ticked box.
    """

    question: Question | None = None

    @property
    def errors(self) -> ErrorList:
        """An open question shows with its tick box, and not as an error."""
        errors = super().errors
        return self.form.error_class() if self.question and not is_refused(self.form, self.name) else errors

    @property
    def data(self) -> Any:
        sent = super().data
        return (sent or self._held) if isinstance(self.field, forms.FileField) else sent

    @cached_property
    def _held(self) -> Any:
        token = self.form.data.get(f"{self.html_name}-held")
        if token and (file := files.held(token)) is None:
            self.field.required = True  # or the form would be saved without it
        return file if token else None

    @cached_property
    def chosen_file(self) -> dict[str, str] | None:
        is_chosen = isinstance(self.field, forms.FileField) and self.data and not hasattr(self.data, "is_kept")
        if is_chosen and self.form.errors and not self.errors:
            with suppress(RefusalError):
                return {"name": self.data.name, "token": files.hold(self.data)}
        return None

    def __str__(self) -> SafeString:
        box = render_to_string("core/parts/held_file.html", {"field": self}) if self.chosen_file else ""
        return format_html("{}{}{}", box, super().__str__(), self.as_question())

    def as_question(self) -> str:
        """For a template that draws the box with `as_widget`, and has more room for the question elsewhere."""
        is_asked = not self.errors and self.question
        return render_to_string("core/parts/question.html", {"field": self}) if is_asked else ""

    def build_widget_attrs(self, attrs: dict[str, Any], widget: forms.Widget | None = None) -> dict[str, Any]:
        widget = widget or self.field.widget
        if isinstance(widget, forms.CheckboxInput):
            style = "form-check-input"
        elif isinstance(widget, forms.RadioSelect):
            style = "choice-list"
        else:
            style = "form-select" if isinstance(widget, forms.Select) else "form-control"
        built = super().build_widget_attrs(attrs, widget)
        if self.chosen_file:
            built.pop("required", None)
        if isinstance(widget, forms.Textarea) and widget.attrs.get("rows") == "10":
            built["rows"] = "3"
        built["class"] = " ".join(filter(None, [style, widget.attrs.get("class"), self.errors and "is-invalid"]))  # type: ignore[list-item]
        if self.question and not self.question.is_confirmed:
            built["autofocus"] = True  # or a question far down the page would be missed
        return built


class BootstrapRenderer(TemplatesSetting):
    form_template_name = "core/parts/form.html"
    field_template_name = "core/parts/field.html"
    bound_field_class = BootstrapField


class DateInput(forms.DateInput):
    input_type = "date"

    def __init__(self) -> None:
        super().__init__(format="%Y-%m-%d")


class VersionedForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)


def add_errors(form: forms.BaseForm, error: ValidationError) -> None:
    """Show a service's errors at their fields, or at the top where the form has no such field."""
    by_field = error.message_dict if hasattr(error, "error_dict") else {"": error.messages}
    for name, texts in by_field.items():
        form.add_error(name if name in form.fields else None, ValidationError(texts))


def _announce_ticks(request: HttpRequest, form: forms.BaseForm, saved: Any) -> None:
    if ticked := [field.name for field in form if getattr(field, "question", None)]:
        # The row is saved already, so a receiver's failure is logged and not shown as a refusal.
        confirmed.send_robust(type(saved), user=request.user, row=saved, fields=ticked)


def form_page(
    request: HttpRequest,
    form_class: Callable[..., forms.BaseForm],
    action: Callable[[dict[str, Any]], Any],
    *,
    title: StrOrPromise,
    done: StrOrPromise = "",
    form_options: dict[str, Any] | None = None,
    template: str = "core/form.html",
    **context: Any,
) -> HttpResponse:
    """Show a form and pass its cleaned data to `action`, which returns where to go (a URL, row or response).

    A refusal shows the form again with the typing kept. Context: `intro`, `submit`, `back` (a URL).
    """
    posted = (request.POST, request.FILES) if request.method == "POST" else ()
    form, status, headers = form_class(*posted, **(form_options or {})), 200, None
    if posted:
        status = 400
        try:
            if form.is_valid():
                target = action(dict(form.cleaned_data))
                _announce_ticks(request, form, target)
                if done:
                    messages.success(request, str(done))
                return target if isinstance(target, HttpResponse) else redirect(target)
        except ValidationError as error:
            add_errors(form, error)
        except RefusalError as error:
            status, headers = error.status, error.headers
            form.add_error(None, str(error))
            if isinstance(error, StaleVersionError):
                context["conflicts"] = differences(form, error.current)
                present_version(form, error.current)
    page = render_to_string(template, {"title": title, "form": form, **context}, request)
    return HttpResponse(page, status=status, headers=headers)
