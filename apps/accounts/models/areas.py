"""Whole subtrees of regions, and the condition that a row lies in them."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django.db.models import Exists, OuterRef, Q

from apps.accounts.models.regions import Region, RegionQuerySet, tree_state
from apps.core.among import among

FEW_DAMS = 5000


class Area:
    """The regions with these paths and all below them, merged ones included. The path "/" is everywhere."""

    def __init__(self, paths: Iterable[str]) -> None:
        given = set(paths)
        self.paths = tuple(sorted(path for path in given if not path.startswith(tuple(given - {path}))))

    @property
    def scope_key(self) -> list[Any]:
        return [list(self.paths), tree_state()]

    @property
    def regions(self) -> RegionQuerySet:
        return Region.with_merged.filter(self._subtrees) if self.paths else Region.with_merged.none()

    def holds(self, path: str = "region") -> Q:
        """Return the condition for rows whose region, at this path of fields, lies here.

        For the rows of dams that means a join with every dam here. Where those elsewhere are few, it is far quicker to
        rule them out. Both ways give the same rows, since such a row always has a dam and a dam always has a region.
        """
        if path.endswith("dam__region") and self._has_nearly_all_dams:
            return Q(~Exists(self._elsewhere.filter(dams=OuterRef(path.removesuffix("__region")))))
        return Q(**{f"{path}__in": self.regions})

    def holds_by_id(self, field: str = "region") -> Q:
        """As `holds`, with the regions read now, for a query that goes through all of a large table's rows here.

        Given a subquery, a database without statistics would go through the table once for each region.
        """
        return among(field, self.regions.order_by().values_list("pk", flat=True))

    @property
    def _subtrees(self) -> Q:
        return Q(*(("path__startswith", path) for path in self.paths), _connector=Q.OR)

    @property
    def _elsewhere(self) -> RegionQuerySet:
        return Region.with_merged.exclude(self._subtrees).order_by()

    @cached_property
    def _has_nearly_all_dams(self) -> bool:
        has_province = any(path.count("/") <= 2 for path in self.paths)
        return has_province and not self._elsewhere.filter(dams__isnull=False)[FEW_DAMS:].exists()
