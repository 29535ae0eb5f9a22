"""Which socio-economic constants apply where and when."""

from collections import defaultdict

from apps.accounts.models import Region
from apps.measures.models import ConstantSet
from damrisk.appraisal import Constants


class ConstantsInForce:
    """Every region's constants, read once."""

    def __init__(self) -> None:
        self._latest_first: dict[int, list[ConstantSet]] = defaultdict(list)
        for row in ConstantSet.objects.select_related("region").order_by("-year"):
            self._latest_first[row.region_id].append(row)
        self._found: dict[tuple[int, int], Constants] = {}

    def row_at(self, region: Region, year: int) -> ConstantSet | None:
        """The nearest region up the tree with a row for this year or an earlier one, and its latest such row."""
        rows = (row for pk in reversed(region.lineage) for row in self._latest_first.get(pk, ()))
        return next((row for row in rows if row.year <= year), None)

    def at(self, region: Region, year: int) -> Constants:
        """That row's constants with G grown to the year, or else the defaults."""
        if (key := (region.pk, year)) not in self._found:
            row = self.row_at(region, year)
            self._found[key] = row.constants.after(year - row.year) if row else Constants()
        return self._found[key]
