"""A table of measures with their costs and reductions, read into the options of an allocation."""

from dataclasses import dataclass, field

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.money import MAX_FEN, to_fen
from apps.core.tables import (
    BadCell,
    CellContext,
    Field,
    Number,
    Problem,
    Quantity,
    ReadOptions,
    Row,
    Table,
    Text,
    read_table,
    units,
    yes_no,
)
from apps.core.tables.cells import Cell
from apps.core.tables.model import in_row_order
from apps.imports.ledger.words import spellings
from damrisk.allocation import Option

MEASURE_HEADERS = spellings("措施名称|措施|方案名称|方案|除险措施|除险加固措施|Measure|Alternative")
COST_HEADERS = spellings(
    "投资|总投资|工程投资|一次性投资|建设投资|投资额|估算投资|投资估算|概算|概算投资|费用|成本|Cost|Investment"
)
REGION_HEADERS = spellings("地区|区域|行政区|行政区划|所在地区|Region|所在市|地市|市|City|所在县|县区|县|County")


@dataclass(frozen=True)
class Fen(Number):
    """Money in any unit, as a whole number of fen."""

    quantity: Quantity | None = units.MONEY

    def __call__(self, cell: Cell, context: CellContext) -> int:
        try:
            fen = to_fen(super().__call__(cell, context))
        except ValidationError as error:
            raise BadCell(error.messages[0]) from None
        if fen > MAX_FEN:
            raise BadCell(_("An amount cannot be negative, or above a trillion yuan."))
        return fen


FIELDS = (
    Field(
        "dam",
        pgettext_lazy("measure column", "Dam"),
        spellings(
            "水库编码|水库代码|水库编号|大坝编码|Dam code|Dam ID|"
            "水库名称|大坝名称|工程名称|库名|水库|Dam name|Reservoir"
        ),
        identifies=True,
        required=True,
    ),
    Field("measure", pgettext_lazy("measure column", "Measure name"), MEASURE_HEADERS, identifies=True, required=True),
    Field(
        "cost_yuan",
        pgettext_lazy("measure column", "Capital cost"),
        COST_HEADERS,
        Fen(),
        fill_down="never",
        required=True,
    ),
    Field(
        "risk_reduction",
        pgettext_lazy("measure column", "Risk reduction"),
        spellings("风险降低量|风险降低值|风险降低|风险削减量|风险削减|风险减少量|降低风险|Reduction|Risk removed"),
        Number(minimum=None),
        fill_down="never",
        required=True,
    ),
    Field("region", pgettext_lazy("measure column", "Region"), REGION_HEADERS, Text(200)),
    Field(
        "mandatory",
        pgettext_lazy("measure column", "Mandatory"),
        spellings("必须安排|是否必须安排|必选|是否必选|强制|是否强制|必须|Required"),
        yes_no,
    ),
)


@dataclass
class AllocationFile:
    """Costs are in fen. A dam's region, and its being mandatory, may be stated on any of its rows."""

    options: list[Option] = field(default_factory=list)
    mandatory: set[str] = field(default_factory=set)
    regions: set[str] = field(default_factory=set)
    errors: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)


def read_allocation_file(data: bytes, options: ReadOptions) -> AllocationFile:
    table = read_table(data, FIELDS, options)
    result = AllocationFile(errors=table.errors, warnings=table.warnings)
    if table.errors:
        return result
    regions = _regions(table)
    result.regions = set(regions.values())
    marked = {row.values["dam"]: row.number for row in reversed(table.rows) if row.values["mandatory"]}
    first_rows: dict[tuple[str, str], int] = {}
    for row in table.rows:
        dam, measure = row.values["dam"], row.values["measure"]
        if dam is None or measure is None:
            message = _("Every row needs its dam and its measure's name.")
            table.errors.append(table.problem(row.number, "dam" if dam is None else "measure", None, message))
        elif (first := first_rows.setdefault((dam, measure), row.number)) != row.number:
            message = _("Dam “%(dam)s” already has this measure in row %(row)s.") % {"dam": dam, "row": first}
            table.errors.append(table.problem(row.number, "measure", measure, message))
        elif _is_usable(table, row):
            figures = row.values["cost_yuan"], row.values["risk_reduction"]
            result.options.append(Option(dam, measure, *figures, regions.get(dam, "")))
    result.mandatory = marked.keys() & {str(option.dam) for option in result.options}
    for dam in marked.keys() - result.mandatory:
        message = _("This dam is mandatory, but none of its measures can be used, so it gets nothing.")
        table.warnings.append(table.problem(marked[dam], "dam", dam, message))
    result.errors, result.warnings = in_row_order(table.errors), in_row_order(table.warnings)
    return result


def _regions(table: Table) -> dict[str, str]:
    stated: dict[str, Row] = {}
    for row in table.rows:
        dam, region = row.values["dam"], row.values["region"]
        if dam and region and (first := stated.setdefault(dam, row)).values["region"] != region:
            message = _("Row %(row)s puts dam “%(dam)s” in “%(region)s”. Give different dams different names or codes.")
            names = {"row": first.number, "dam": dam, "region": first.values["region"]}
            table.errors.append(table.problem(row.number, "region", region, message % names))
    return {dam: row.values["region"] for dam, row in stated.items()}


def _is_usable(table: Table, row: Row) -> bool:
    """Warns of a row that is not."""
    if unknown := next((key for key in ("cost_yuan", "risk_reduction") if row.values[key] is None), None):
        table.warnings.append(table.problem(row.number, unknown, None, _("This is unknown, so the row is left out.")))
    elif (reduction := row.values["risk_reduction"]) < 0:
        message = _("This measure raises the risk, so the row is left out.")
        table.warnings.append(table.problem(row.number, "risk_reduction", reduction, message))
    else:
        return True
    return False
