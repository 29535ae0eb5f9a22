"""The site: who may enter, and the few routes that it has."""

from functools import wraps
from typing import Any

from django.contrib import admin
from django.urls import URLPattern, URLResolver, include, path, reverse
from django.utils.text import capfirst
from django.utils.translation import gettext_lazy as _
from django.views.decorators.cache import never_cache

from apps.core.roles import OVERSEERS
from apps.core.text import UNKNOWN


class Site(admin.AdminSite):
    site_header = site_title = _("Admin site")
    index_title = _("Everything in your regions, by table")
    index_template = "admin_site/tables.html"

    def __init__(self) -> None:
        super().__init__()
        self.disable_action("delete_selected")
        self.empty_value_display = UNKNOWN

    def has_permission(self, request: Any) -> bool:
        return bool(request.user.is_authenticated and request.user.holds(OVERSEERS))

    def admin_view(self, view: Any, cacheable: bool = False) -> Any:
        """The middleware has already sent strangers to the product's login page."""

        @wraps(view)
        def guarded(request: Any, **parameters: Any) -> Any:
            request.user.require(OVERSEERS)
            return view(request, **parameters)

        return guarded if cacheable else never_cache(guarded)

    def get_urls(self) -> list[URLPattern | URLResolver]:
        """Without Django's login, password, autocomplete and shortcut views, which know nothing of scope."""
        return [
            path("", self.admin_view(self.index), name="index"),
            path("jsi18n/", self.admin_view(self.i18n_javascript, cacheable=True), name="jsi18n"),
            *(
                path(f"{model._meta.app_label}/{model._meta.model_name}/", include(table.urls))
                for model, table in self._registry.items()
            ),
        ]

    def get_app_list(self, request: Any, app_label: str | None = None) -> list[Any]:
        """Two groups, since the apps' names mean nothing to a user."""
        tables: list[Any] = list(self._registry.values())
        return [
            {
                "name": name,
                "app_label": label,
                "app_url": f"{reverse('admin:index')}#{label}",
                "models": [_entry(request, table) for table in tables if table.is_record == is_record],
            }
            for label, name, is_record in (
                ("running", _("Running the platform"), False),
                ("records", _("Records (read-only)"), True),
            )
        ]


def _entry(request: Any, table: Any) -> dict[str, Any]:
    return {
        "name": capfirst(table.opts.verbose_name_plural),
        "object_name": table.opts.object_name,
        "admin_url": table.url("changelist"),
        "add_url": table.url("add") if table.has_add_permission(request) else None,
        "view_only": True,
    }


site = Site()
