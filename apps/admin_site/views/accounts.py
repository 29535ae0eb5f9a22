"""Users, regions and memberships."""

from functools import partial
from typing import Any

from django.contrib import admin
from django.forms import Form
from django.http import HttpResponse
from django.shortcuts import redirect
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts import forms, services
from apps.accounts.models import Membership, Region, User
from apps.accounts.services.users import PROFILE_FIELDS
from apps.admin_site.filters import RegionFilter, UserRegionFilter
from apps.admin_site.views.base import ScopedAdmin
from apps.core.models import snapshot
from apps.core.roles import ADMINISTRATORS


class UserAdmin(ScopedAdmin):
    names = (_("user"), _("Users"))
    list_display = ("username", "name", "email", "is_active", "last_login")
    list_filter = ("is_active", UserRegionFilter)
    search_fields = ("username", "name", "email")
    actions = ("deactivate", "reactivate")

    def administers(self, user: User, row: User) -> bool:
        return user.holds(ADMINISTRATORS) and (user == row or user.manages(row))

    def links(self, request: Any, row: User) -> list[tuple[Any, str]]:
        own_page = row.get_absolute_url()  # which only administrators may open
        return [link for link in super().links(request, row) if link[1] != own_page or self.has_act_permission(request)]

    def add_page(self, request: Any) -> HttpResponse:
        return redirect("accounts:user_invite")

    def change_page(self, request: Any, row: User) -> HttpResponse:
        def save(values: dict[str, Any]) -> None:
            services.update_profile(actor=request.user, user=row, version=values.pop("version"), values=values)

        form = partial(forms.ProfileForm, initial=snapshot(row, [*PROFILE_FIELDS, "version"]))
        return self.service_page(request, form, save, row)

    @admin.action(description=_("Deactivate the selected users"), permissions=["act"])
    def deactivate(self, request: Any, rows: Any) -> None:
        self.run_for_each(
            request,
            sorted(rows, key=lambda row: row == request.user),  # oneself last: a deactivated user has no rights
            lambda row: services.deactivate_user(actor=request.user, user=row),
            gettext("Users deactivated: %(count)d."),
        )

    @admin.action(description=_("Reactivate the selected users"), permissions=["act"])
    def reactivate(self, request: Any, rows: Any) -> None:
        self.run_for_each(
            request,
            rows,
            lambda row: services.reactivate_user(actor=request.user, user=row),
            gettext("Users reactivated: %(count)d."),
        )


class RegionAdmin(ScopedAdmin):
    names = (_("region"), _("Regions"))
    list_display = ("full_name", "level", "code")
    list_filter = ("level", RegionFilter)
    search_fields = ("full_name", "code")

    def administers(self, user: User, row: Region) -> bool:
        return user.holds(ADMINISTRATORS, row)

    def add_page(self, request: Any) -> HttpResponse:
        form = partial(forms.NewRegionForm, actor=request.user)
        return self.service_page(request, form, lambda values: services.create_region(actor=request.user, **values))

    def change_page(self, request: Any, row: Region) -> HttpResponse:
        def save(values: dict[str, Any]) -> None:
            services.update_region(actor=request.user, region=row, version=values.pop("version"), values=values)

        form = partial(forms.EditRegionForm, initial=snapshot(row, ["name", "code", "version"]))
        return self.service_page(request, form, save, row)

    def delete_page(self, request: Any, row: Region) -> HttpResponse:
        return self.confirm_deletion(request, Form, partial(services.delete_region, region=row), row)


class MembershipAdmin(ScopedAdmin):
    names = (_("membership"), _("Memberships"))
    list_display = ("person", "role", "region")
    list_select_related = ("user", "region")
    list_filter = ("role", RegionFilter)
    search_fields = ("user__username", "user__name", "region__full_name")

    @admin.display(description=_("user"), ordering="user__username")
    def person(self, row: Membership) -> str:
        return row.user.signature

    def add_page(self, request: Any) -> HttpResponse:
        def grant(values: dict[str, Any]) -> None:
            user = services.user_named(actor=request.user, username=values.pop("username"))
            services.grant_role(actor=request.user, user=user, **values)

        return self.service_page(request, partial(forms.RoleForm, actor=request.user), grant)

    def delete_page(self, request: Any, row: Membership) -> HttpResponse:
        return self.confirm_deletion(request, Form, partial(services.revoke_role, membership=row), row)
