"""Where each region lies after a move or a merge."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass
from functools import cached_property

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from apps.accounts.models import Membership, Region, User
from apps.core.roles import Roles
from apps.dams.models import Dam, DamQuerySet
from apps.imports.planning.spellings import are_alike, are_successive


@dataclass(frozen=True)
class Change:
    """`after` is the survivor of a merged region, and an unsaved copy of one that moves."""

    region: Region
    after: Region

    @property
    def is_merge(self) -> bool:
        return self.after.pk != self.region.pk

    @property
    def is_carried(self) -> bool:
        """Whether it only comes along with its parent."""
        return not self.is_merge and (self.after.parent_id, self.after.level) == (
            self.region.parent_id,
            self.region.level,
        )


@dataclass(frozen=True)
class Plan:
    #: One for the region and one for each below it, parents first.
    changes: list[Change]
    target: Region
    #: Whether roles in a merged region go over to its survivor. Otherwise they end.
    keeps_roles: bool = True

    @property
    def region(self) -> Region:
        return self.changes[0].region

    @property
    def is_merge(self) -> bool:
        return self.changes[0].is_merge

    @cached_property
    def survivors(self) -> dict[int, Region]:
        """By the id of each region that is merged away."""
        return {change.region.pk: change.after for change in self.changes if change.is_merge}

    @cached_property
    def _by_id(self) -> dict[int, Change]:
        return {change.region.pk: change for change in self.changes}

    def after(self, region: Region) -> Region:
        """Any region as it will be. One that was merged earlier follows its survivor."""
        change = self._by_id.get(region.merged_into_id or region.pk)
        return change.after if change else region

    @cached_property
    def losing(self) -> list[Region]:
        """The regions that it leaves, from the top down."""
        return self._regions(set(self.region.lineage[:-1]) - set(self.target.lineage))

    @cached_property
    def gaining(self) -> list[Region]:
        return self._regions(set(self.target.lineage) - set(self.region.lineage))

    @staticmethod
    def _regions(ids: set[int]) -> list[Region]:
        return list(Region.objects.filter(pk__in=ids).order_by("level"))

    @property
    def changes_province(self) -> bool:
        return self.region.lineage[0] != self.target.lineage[0]

    def dams(self) -> DamQuerySet:
        return Dam.objects.under(self.region)

    @cached_property
    def memberships(self) -> list[Membership]:
        """Every role over one of the changing regions, before or afterwards."""
        ids = {pk for change in self.changes for region in (change.region, change.after) for pk in region.lineage}
        return list(Membership.objects.filter(region__in=ids).select_related("user", "region"))

    def ends(self, membership: Membership) -> bool:
        return membership.region_id in self.survivors and not self.keeps_roles

    def holders_after(self, roles: Roles, region: Region) -> set[User]:
        """The active users who will have one of the roles over one of the changing regions."""
        lineage = self.after(region).lineage
        kept = (held for held in self.memberships if held.role in roles and held.user.is_active and not self.ends(held))
        return {held.user for held in kept if self.after(held.region).pk in lineage}


def plan_move(region: Region, target: Region, level: int | None = None) -> Plan:
    """Under a province a region keeps its level, unless `level` says otherwise."""
    _require_apart(region, target)
    if not region.parent_id:
        raise _refusal(_("A province cannot be moved. Merge it, or move its cities."))
    if target.level == Region.Level.COUNTY:
        raise _refusal(_("A county has no regions below it. To join the two, merge them instead."))
    level = level or max(region.level, target.level + 1)
    if level <= target.level:
        raise ValidationError({"level": _("A city is part of a province, and a county of a city or a province.")})
    if (target.pk, level) == (region.parent_id, region.level) and not region.awaits_city:
        raise _refusal(_("The region is there already."))
    if target.children.filter(name=region.name).exclude(pk=region.pk).exists():
        message = _("%(target)s has a region called %(name)s. If it is the same, merge the two. If not, rename one.")
        raise _refusal(message % {"target": target.name, "name": region.name})
    return Plan(list(_moved(region, target, level)), target)


def plan_merge(region: Region, target: Region, *, keeps_roles: bool = True) -> Plan:
    _require_apart(region, target)
    return Plan(list(_merged(region, target)), target, keeps_roles)


def _refusal(message: str) -> ValidationError:
    return ValidationError({"target": message})


def _require_apart(region: Region, target: Region) -> None:
    if region.pk in target.lineage:
        raise _refusal(_("Choose a region that is neither this one nor part of it."))


def _require_room(child: Region, level: int) -> None:
    if child.level <= level:
        message = _(
            "%(region)s has regions below it that would not fit there, such as %(child)s. Move or merge those first."
        )
        raise _refusal(message % {"region": child.parent and child.parent.name, "child": child.name})


def _moved(region: Region, parent: Region, level: int) -> Iterator[Change]:
    after = copy(region)
    after.parent, after.level = parent, level
    after.path, after.full_name = f"{parent.path}{region.pk}/", f"{parent.full_name} / {region.name}"
    yield Change(region, after)
    for child in region.children.all():
        _require_room(child, level)
        yield from _moved(child, after, child.level)


def _merged(region: Region, survivor: Region) -> Iterator[Change]:
    yield Change(region, survivor)
    others = list(survivor.children.exclude(pk=region.pk))
    for child in region.children.all():
        _require_room(child, survivor.level)
        if twin := _twin(child, others, survivor):
            yield from _merged(child, twin)
        else:
            yield from _moved(child, survivor, child.level)


def _twin(region: Region, others: list[Region], parent: Region) -> Region | None:
    """The one that a ledger would take for the same region."""
    peers = [other for other in others if other.level == region.level]
    found = (
        [other for other in others if other.name == region.name]
        or [other for other in peers if are_alike(other.name, region.name)]
        or [
            other for other in peers if are_successive(other.name, region.name, parent.name if parent.parent_id else "")
        ]
    )
    return found[0] if len(found) == 1 else None
