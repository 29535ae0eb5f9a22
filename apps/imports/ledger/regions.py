"""Restores provinces and cities that are written once per group, as a CSV saved from merged cells has them."""

from django.utils.translation import gettext as _

from apps.core.tables import Row, Table

_LEVELS = ("province", "city", "county")
_DITTO_FIELDS = (*_LEVELS, "place", "river", "dam_type", "operator", "township", "spillway_type")
_DITTO_MARKS = frozenset({"同上", "〃", "″", '"', "ditto"})


def fill_ditto_marks(table: Table) -> None:
    keys = [key for key in _DITTO_FIELDS if table.column_of(key)]
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        for key in keys:
            if row.values[key] in _DITTO_MARKS:
                row.values[key] = above.values[key]


def fill_grouped_regions(table: Table) -> None:
    levels = [level for level in _LEVELS if (column := table.column_of(level)) and column.field == level]
    for depth, level in enumerate(levels):
        if level != "county" and _is_grouped(table.rows, level, levels[depth + 1 :]):
            _fill(table, level, levels[:depth], levels[depth + 1 :])


def _is_grouped(rows: list[Row], level: str, lower: list[str]) -> bool:
    """Elsewhere a blank is simply unknown. A grouped column starts filled, names no region twice and is half blank."""
    named = [row.values[level] for row in rows if row.values[level]]
    blank = len(rows) - len(named)
    if not named or not rows[0].values[level] or len(set(named)) < len(named):
        return False
    return blank >= max(len(named), 1 if lower else 2)


def _fill(table: Table, level: str, higher: list[str], lower: list[str]) -> None:
    for above, row in zip(table.rows, table.rows[1:], strict=False):
        values = row.values
        same_parent = all(values[name] == above.values[name] for name in higher)
        # A row with nothing below this level may belong directly to the region above it.
        has_child = not lower or any(values[name] for name in lower)
        if not values[level] and above.values[level] and same_parent and has_child:
            values[level] = above.values[level]
            message = _("The blank cell is read as “%(region)s”, like the row above.") % {"region": values[level]}
            table.warnings.append(table.problem(row.number, level, None, message))
