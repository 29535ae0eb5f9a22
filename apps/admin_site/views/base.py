"""A table of the admin. None of Django's own saving, deleting or logging is ever reached."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, ClassVar

from django.contrib import admin, messages
from django.contrib.admin.helpers import ACTION_CHECKBOX_NAME
from django.contrib.admin.utils import display_for_field, label_for_field, lookup_field
from django.core.exceptions import BadRequest, PermissionDenied
from django.db.models import QuerySet
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import URLPattern, path, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from apps.audit.models import AuditEvent
from apps.audit.tables import event_columns
from apps.core.errors import RefusalError
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS
from apps.core.text import UNKNOWN

PAGE = "admin_site/row.html"


class ScopedAdmin(admin.ModelAdmin[Any]):
    """Read-only, unless a subclass gives `add_page`, `change_page` or `delete_page`, which run a service."""

    names: ClassVar[tuple[StrOrPromise, StrOrPromise]]  # singular and plural
    details: ClassVar[tuple[str, ...]] = ()  # shown on a row's page, after the list's columns
    is_record: ClassVar[bool] = False

    list_per_page = 50
    show_facets = admin.ShowFacets.NEVER
    show_full_result_count = False

    def __init__(self, model: Any, admin_site: admin.AdminSite) -> None:
        super().__init__(model, admin_site)
        # Migrations see only what a model's Meta declares.
        if "verbose_name" not in self.opts.original_attrs:
            self.opts.verbose_name = self.names[0]
        self.opts.verbose_name_plural = self.names[1]

    def get_urls(self) -> list[URLPattern]:
        pages = [
            ("", "changelist", self.changelist_view),
            ("<int:object_id>/change/", "change", self._row_view),
            ("<int:object_id>/history/", "history", self._history_view),
        ]
        if hasattr(self, "add_page"):
            pages.append(("add/", "add", self._add_view))
        if hasattr(self, "delete_page"):
            pages.append(("<int:object_id>/delete/", "delete", self._delete_view))
        return [path(route, self._guarded(view), name=self._route_name(name)) for route, name, view in pages]

    def _guarded(self, view: Any) -> Any:
        guarded: Any = self.admin_site.admin_view(view)
        guarded.model_admin = self
        return guarded

    def _route_name(self, page: str) -> str:
        return f"{self.opts.app_label}_{self.opts.model_name}_{page}"

    def url(self, page: str, *args: int) -> str:
        return reverse(f"admin:{self._route_name(page)}", args=args)

    def get_queryset(self, request: Any) -> QuerySet[Any]:
        rows: QuerySet[Any] = self.model.objects.visible_to(request.user)
        return rows

    def lookup_allowed(self, lookup: str, value: Any, request: Any = None) -> bool:
        """Only the page's own filters: Django would also take `password__startswith`."""
        offered = {getattr(entry, "parameter_name", entry) for entry in self.list_filter}
        return lookup in offered or (lookup.removesuffix("__exact") in self.list_filter)

    def administers(self, user: Any, row: Any) -> bool:
        """Decides what is offered. The service checks the right again."""
        return bool(user.holds(ADMINISTRATORS, row.region))

    def has_view_permission(self, request: Any, obj: Any = None) -> bool:
        return self.admin_site.has_permission(request)

    def has_act_permission(self, request: Any) -> bool:
        return bool(request.user.holds(ADMINISTRATORS))

    def has_add_permission(self, request: Any) -> bool:
        return hasattr(self, "add_page") and self.has_act_permission(request)

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        return hasattr(self, "change_page") and obj is not None and self.administers(request.user, obj)

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        return hasattr(self, "delete_page") and obj is not None and self.administers(request.user, obj)

    def changelist_view(self, request: Any, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        if not all(pk.isdecimal() and len(pk) < 19 for pk in request.POST.getlist(ACTION_CHECKBOX_NAME)):
            raise BadRequest("A selected row's id is not a number")
        return super().changelist_view(request, {"title": capfirst(self.opts.verbose_name_plural)})

    def _add_view(self: Any, request: Any) -> Any:
        request.user.require(ADMINISTRATORS)
        return self.add_page(request)

    def _row_view(self: Any, request: Any, object_id: int) -> Any:
        row = self.model.objects.get_visible(request.user, object_id)
        if self.has_change_permission(request, row):
            return self.change_page(request, row)
        if request.method == "POST":
            raise PermissionDenied(_("This can only be read here."))
        return self.read_page(request, row)

    def _delete_view(self: Any, request: Any, object_id: int) -> Any:
        row = self.model.objects.get_visible(request.user, object_id)
        if not self.has_delete_permission(request, row):
            raise PermissionDenied
        return self.delete_page(request, row)

    def _history_view(self, request: Any, object_id: int) -> HttpResponse:
        row = self.model.objects.get_visible(request.user, object_id)
        events = AuditEvent.objects.visible_to(request.user).filter(object_type=self.opts.label_lower, object_id=row.pk)
        return list_page(
            Listing(request, events, event_columns(request.user)),
            title=_("History of %(name)s") % {"name": row},
            empty=_("The audit log has no event about this in the regions that you oversee."),
            actions=[(_("Back to the admin site"), self.url("change", row.pk))],
        )

    def facts(self, request: Any, row: Any) -> list[tuple[Any, Any]]:
        def fact(name: Any) -> tuple[Any, Any]:
            field, _method, value = lookup_field(name, row, self)
            shown = display_for_field(value, field, UNKNOWN) if field else value
            return label_for_field(name, self.model, self), shown

        return [fact(name) for name in (*self.list_display, *self.details)]

    def links(self, request: Any, row: Any) -> list[tuple[Any, str]]:
        links = [] if isinstance(row, AuditEvent) else [(_("History"), self.url("history", row.pk))]
        if hasattr(row, "get_absolute_url"):
            links.append((_("Open its full page"), row.get_absolute_url()))
        if self.has_delete_permission(request, row):
            links.append((_("Delete"), self.url("delete", row.pk)))
        return links

    def _context(self, request: Any, row: Any) -> dict[str, Any]:
        context = self.admin_site.each_context(request) | {"opts": self.opts, "back": self.url("changelist")}
        if row is None:
            return context | {"title": _("Add %(name)s") % {"name": self.opts.verbose_name}}
        return context | {"title": str(row), "facts": self.facts(request, row), "links": self.links(request, row)}

    def read_page(self, request: Any, row: Any) -> HttpResponse:
        return render(request, PAGE, self._context(request, row))

    def service_page(
        self, request: Any, form: Any, service: Callable[[dict[str, Any]], Any], row: Any = None, **context: Any
    ) -> HttpResponse:
        """The product's own form, in the admin's frame."""

        def run(values: dict[str, Any]) -> str:
            service(values)
            # One may have given up the role that opened the admin.
            request.user.forget_grants()
            return self.url("changelist") if self.has_view_permission(request) else reverse("accounts:profile")

        return form_page(
            request, form, run, template=PAGE, **{"done": _("Saved."), **self._context(request, row), **context}
        )

    def confirm_deletion(self, request: Any, form: Any, service: Callable[..., Any], row: Any) -> HttpResponse:
        return self.service_page(
            request,
            form,
            lambda values: service(actor=request.user, **values),
            row,
            intro=_("Delete this? The audit log keeps what it was."),
            submit=_("Delete"),
            done=_("Deleted."),
            links=[],
        )

    def run_for_each(self, request: Any, rows: Iterable[Any], service: Callable[[Any], Any], done: str) -> None:
        """Each row stands alone: a refusal is shown with the row's name, and the others go ahead."""
        say, count = partial(self.message_user, request), 0
        for row in rows:
            try:
                service(row)
                count += 1
            except (PermissionDenied, RefusalError) as refusal:
                say(f"“{row}”: {refusal}", messages.ERROR)
        if count:
            say(done % {"count": count}, messages.SUCCESS)
