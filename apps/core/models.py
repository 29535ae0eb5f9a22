"""Bases of the other apps' models: the scope filter and versioned rows."""

from collections.abc import Iterable, Mapping
from operator import attrgetter
from typing import Any, ClassVar, Protocol, Self, TypeVar

from django.apps import apps
from django.core.exceptions import ValidationError
from django.db import models
from django.http import Http404
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.errors import StaleVersionError
from apps.core.roles import EDITORS, READERS, Roles

M_co = TypeVar("M_co", bound=models.Model, covariant=True)


class Actor(Protocol):
    """What the apps below `accounts` know of a user."""

    @property
    def pk(self) -> Any: ...

    @property
    def is_superuser(self) -> bool: ...

    def regions_with(self, roles: Roles) -> models.QuerySet[Any]: ...

    def reach(self, roles: Roles) -> models.QuerySet[Any]: ...

    def area(self, roles: Roles) -> Any: ...

    def holds(self, roles: Roles) -> bool: ...

    def require(self, roles: Roles, region: Any = None) -> None: ...


class ScopedQuerySet(models.QuerySet[M_co]):
    """Rows that belong to a region, found through the model's `region_path` (default: its `region`)."""

    def within(self, user: Actor, roles: Roles, *, keep_signed: bool = True) -> Self:
        path = getattr(self.model, "region_path", "region")
        return self.without_voided_dams(keep_signed=keep_signed).filter(user.area(roles).holds(path))

    def without_voided_dams(self, *, keep_signed: bool = True) -> Self:
        """A voided or undone dam takes its rows and its merged records' out of sight, but for signed ones."""
        path = getattr(self.model, "region_path", "")
        if not path.endswith("dam__region"):
            return self.all()
        # Ruling out the few voided dams spares a join with all the others.
        voided = apps.get_model("dams", "Dam").with_removed.out_of_sight()
        shown = models.Q(~models.Exists(voided.filter(pk=models.OuterRef(path.removesuffix("__region")))))
        return self.filter(shown | getattr(self.model, "outlasts_dam", models.Q()) if keep_signed else shown)

    def visible_to(self, user: Actor) -> Self:
        return self.without_voided_dams() if user.is_superuser else self.within(user, READERS)

    def get_visible(self, user: Actor, pk: int) -> M_co:
        """The row, or 404: what is outside a user's scope does not exist for them."""
        try:
            return self.visible_to(user).get(pk=pk)
        except models.ObjectDoesNotExist:
            raise Http404 from None

    def get_editable(self, user: Actor, pk: int, roles: Roles = EDITORS) -> M_co:
        """As `get_visible`, and 403 for a user who holds none of the roles over the row's region."""
        row = self.get_visible(user, pk)
        user.require(roles, region_of(row))
        return row


def region_of(row: models.Model) -> Any:
    return attrgetter(getattr(row, "region_path", "region").replace("__", "."))(row)


class Linked:
    """A row with a page of its own."""

    route: ClassVar[str]  # the page's name in the URLs, which takes the row's id
    pk: Any

    def get_absolute_url(self) -> str:
        return reverse(self.route, args=[self.pk])


class Versioned(models.Model):
    """A row that can be changed only by someone who has seen its latest version."""

    version = models.PositiveIntegerField(_("version"), default=1)

    class Meta:
        abstract = True

    def current(self, version: int | None = None) -> Self:
        """A fresh copy to change inside a write transaction. Refuses a `version` that is out of date."""
        row = type(self)._default_manager.filter(pk=self.pk).first()
        if row is None:
            raise Http404
        if version is not None and version != row.version:
            raise StaleVersionError(row)
        return row

    def save_changes(self, values: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        """Validate and save the values that differ, as a new version. Returns them, before and after."""
        old = snapshot(self, values)
        for name, value in values.items():
            setattr(self, name, value)
        self.full_clean(validate_constraints=False)
        after = {name: value for name, value in snapshot(self, values).items() if value != old[name]}
        if after:
            self.version += 1
            self.save(update_fields=[*after, "version"])
        return {name: old[name] for name in after}, after


def snapshot(row: models.Model, fields: Iterable[str]) -> dict[str, Any]:
    """Field values for the audit log, with related rows as their ids."""
    return {name: row.serializable_value(name) for name in fields}


def only(values: Mapping[str, Any], allowed: Iterable[str]) -> Mapping[str, Any]:
    """Refuse values for fields that a service does not let its caller set."""
    if unknown := values.keys() - set(allowed):
        raise ValidationError({name: _("This field cannot be set.") for name in unknown})
    return values
