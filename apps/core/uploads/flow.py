"""The pages of an upload: the file, its preview, corrections of how it is read, and the confirmation."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property
from typing import Any, Generic, Self, TypeVar

from django.contrib import messages
from django.core import signing
from django.core.exceptions import ValidationError
from django.forms import BaseForm
from django.http import HttpRequest, HttpResponse, QueryDict
from django.shortcuts import render
from django.utils.translation import gettext as _

from apps.core import files
from apps.core.errors import BusyError
from apps.core.forms import form_page
from apps.core.tables import Field, ReadOptions
from apps.core.uploads.forms import ReadingForm, layout_of
from apps.core.uploads.problems import NOT_PREVIEWED, PlanChanged, plain, refusing_unreadable

SHOWN = 200
_TOKEN_LIFE = timedelta(days=1)
# A plan has a `table`. One that is previewed also has `errors`, `warnings`, `has_work` and `fingerprint`.
Plan = TypeVar("Plan", bound=Any)


@dataclass(frozen=True)
class KeptFile:
    """What an upload keeps between requests, with the options and layout of a `ReadingForm`."""

    held: str  # the token of `files.hold`
    filename: str
    options: ReadOptions = field(default_factory=ReadOptions)
    layout: dict[str, Any] = field(default_factory=dict)
    fingerprint: str = ""  # of the plan that the user was shown, if that was made with these options

    def read(self) -> bytes:
        if (file := files.held(self.held)) is None:
            raise expired()
        return bytes(file.read())

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"options": self.options.to_dict()}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        return cls(**data | {"options": ReadOptions.from_dict(data["options"])})


class Upload(ABC, Generic[Plan]):
    """Each kind is a dataclass of the request and its subject. Unless it `previews`, sending a file confirms it."""

    request: HttpRequest
    fields: Sequence[Field]
    previews = False
    # What `take` finds: the file, the values of the page's own form, and the corrections if any were sent.
    file: KeptFile
    values: dict[str, Any]
    answers: ReadingForm | None = None
    may_confirm_again = False  # the confirmation of a preview got no turn to write

    @abstractmethod
    def plan(self, data: bytes, options: ReadOptions) -> Plan:
        """Read the file and work out what it would do. Writes nothing."""

    def preview(self, plan: Plan) -> dict[str, Any]:
        """For the template. Each of `sections` has a `key`, `title`, `count` and `rows`."""
        return {"sections": []}

    @abstractmethod
    def confirm(self) -> str:
        """Call the service, and return where to go. It raises PlanChanged if `file.fingerprint` no longer holds."""

    def defer(self, *, confirming: bool) -> str:
        """Hand the preview or the confirmation to a job, and return where to wait. Empty: the request does it."""
        return ""

    def page(self, form: Callable[..., BaseForm], template: str = "core/upload.html", **context: Any) -> HttpResponse:
        """Like `form_page`. The form's `file` is not required, since the file may be kept already."""
        context["upload"] = self

        def proceed(values: dict[str, Any]) -> str | HttpResponse:
            self.take(values)
            if confirmed := not self.previews or "confirm" in self.request.POST:
                try:
                    if self.previews and not self.file.fingerprint:
                        raise PlanChanged(str(NOT_PREVIEWED))
                    return self.defer(confirming=True) or self.confirm()
                except PlanChanged as error:
                    messages.warning(self.request, str(error))
                except BusyError:
                    self.may_confirm_again = self.previews
                    raise
            if waiting := self.defer(confirming=False):
                return waiting
            plan = self.check()
            self.file = replace(self.file, fingerprint=plan.fingerprint)
            shown = {"form": form(self.request.POST), "plan": plan, **problems_of(plan)}
            status = 409 if confirmed else 400 if plan.errors else 200
            return render(self.request, template, context | shown | self.preview(plan), status=status)

        return form_page(self.request, form, proceed, template=template, **context)

    def take(self, values: dict[str, Any]) -> None:
        """Keep the `file` just chosen, or else go on with the one that `token` names and the corrections to it."""
        self.values, posted = values, self.request.POST
        if file := values["file"]:
            self.file = KeptFile(files.hold(file), file.name)
            file.is_kept = True  # or the form would send it again as a new one, without the corrections
            return
        self.file = self._kept(posted.get("token"))
        if "read-decimal" in posted:
            self.answers = self._corrections(posted)
            if not self.answers.is_valid():
                raise ValidationError(_("Correct the choices below."))
            if self.answers.has_changed() or "confirm" not in posted:
                self.file = KeptFile(self.file.held, self.file.filename, self.answers.read_options())

    def check(self) -> Plan:
        """Plan, and note the columns that were found, so that the page can offer to correct them."""
        with refusing_unreadable():
            plan = self.plan(self.file.read(), self.file.options)
        self.file = replace(self.file, layout=found_in(plan))
        return plan

    @cached_property
    def columns_form(self) -> ReadingForm:
        return self.answers if self.answers and self.answers.errors else self._corrections(None)

    @property
    def token(self) -> str:
        return signing.dumps(self.file.to_dict(), salt=self._salt, compress=True)

    @property
    def _salt(self) -> str:
        """A token is good only for this user, on this page."""
        return f"kept-file.{self.request.user.pk}.{self.request.path}"

    def _kept(self, token: str | None) -> KeptFile:
        if not token:
            raise ValidationError({"file": _("Choose a file.")})
        try:
            kept = signing.loads(token, salt=self._salt, max_age=_TOKEN_LIFE)
        except signing.BadSignature:
            raise expired() from None
        return KeptFile.from_dict(kept)

    def _corrections(self, data: QueryDict | None) -> ReadingForm:
        return ReadingForm(self.file.options, self.file.layout, self.fields, data, prefix="read")


def expired() -> ValidationError:
    return ValidationError({"file": _("This check has expired. Choose the file again.")})


def found_in(plan: Any) -> dict[str, Any]:
    """The layout of the plan's table, and the fields that the user must be asked about."""
    asked = [problem.field for problem in plan.table.errors if problem.row == plan.table.header_row]
    return layout_of(plan.table) | {"asked": asked}


def problems_of(plan: Any) -> dict[str, Any]:
    """The first errors and warnings, for the template."""
    kinds = (("errors", _("Errors"), plan.errors), ("warnings", _("Warnings"), plan.warnings))
    problems = [
        {"key": key, "title": title, "count": len(rows), "rows": [row.to_dict() for row in plain(rows[:SHOWN])]}
        for key, title, rows in kinds
    ]
    return {"problems": problems, "shown": SHOWN}
