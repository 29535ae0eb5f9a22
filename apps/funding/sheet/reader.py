"""The table's columns, and its reading."""

import calendar
import re
from contextlib import suppress
from dataclasses import replace
from datetime import date

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy

from apps.core.tables import (
    BadCell,
    CellContext,
    Choice,
    Code,
    DoubtfulCell,
    Field,
    Number,
    Problem,
    Quantity,
    ReadOptions,
    Table,
    TableTooLarge,
    read_table,
    year,
)
from apps.core.tables.cells import Cell, fold, show
from apps.core.tables.dates import Month, Year, date_until
from apps.core.text import in_every_language
from apps.fmeca.worksheet.columns import Words
from apps.funding.cost_shares import Source
from apps.funding.models import Payment
from apps.funding.sheet.totals import TOTALS, find_totals, total_fields
from apps.imports.ledger.words import spellings
from apps.measures.allocation_file import Fen
from apps.measures.sheet.reader import MAX_ROWS, measure_fields

Kind = Payment.Kind
#: The fields of single payments, each with its kind. None: the row says which.
AMOUNTS = {"arrived": Kind.RECEIPT, "paid": Kind.PAYMENT, "amount": None}
TERMS = ("planned_start_on", "planned_finish_on", "contractor", "contract_fen")
FIGURES = ("percent", *AMOUNTS, *TOTALS, *TERMS)
_PERCENT = Quantity("%", {"%": "1", "percent": "1", "0~1": "100"}, ("%", "0~1"), default="%")
_NOT_ONE_PAYMENT = spellings("累计|截至|截止|本年|当年|年度|计划|合同|批复|cumulative|to date|year|planned|contract")
_ABOUT_MONEY = re.compile("累计|到位|支付|拨付|付款|支出|paid|arrived|received|cumulative")
_IN_TITLE = re.compile(r"(?:截[至止]到?|as (?:of|at))(?:日期|时间)?[: ]*(\d{4}[-/.年] ?\d\d?(?:[-/.月] ?\d\d?)?)")
_SOURCE_WORDS = {
    "central": "中央|中央资金|中央财政|中央补助|中央投资|中央级",
    "provincial": "省|省级|省级资金|省级财政|省财政|省级配套|省级补助|自治区|Province",
    "city": "市|市级|市级资金|市级财政|市财政|市级配套|地市|州级",
    "county": "县|县级|县级资金|县级财政|县财政|县级配套|县区|区县",
}
_KIND_WORDS = {"payment": "支付|支出|付款|付|Paid", "receipt": "到位|到账|收入|收款|收|Received"}


def _one_of(choices: type[Source] | type[Kind], others: dict[str, str]) -> Choice:
    return Choice({key: [*in_every_language(label), key, *spellings(others[key])] for key, label in choices.choices})


def _day_or_month(cell: Cell, latest: date) -> date:
    with suppress(DoubtfulCell):
        if not isinstance(day := date_until(cell, latest), Year):
            return day
    raise BadCell(_("Write the year, the month and the day in that order, such as 2026-06-30."))


def _exact_day(cell: Cell, context: CellContext) -> date:
    if isinstance(day := _day_or_month(cell, timezone.localdate()), Month):
        raise BadCell(_("Write the year, the month and the day in that order, such as 2026-06-30."))
    return day


def _closing_day(cell: Cell, context: CellContext) -> date:
    """A month stands for its last day, or for today while it lasts."""
    return _last_day(cell, context, timezone.localdate())


def _last_day(cell: Cell, context: CellContext, latest: date = date.max) -> date:
    if isinstance(day := _day_or_month(re.sub("[底末]$", "", show(cell)), latest), Month):
        return min(date(day.year, day.month, calendar.monthrange(day.year, day.month)[1]), latest)
    return day


def _term_fields() -> list[Field]:
    return [
        Field(
            "planned_start_on",
            gettext_lazy("Planned start of works"),
            spellings("计划开工日期|计划开工时间|计划开工|Planned start"),
            _last_day,
            tolerant=True,
        ),
        Field(
            "planned_finish_on",
            gettext_lazy("Planned finish"),
            spellings("计划完工日期|计划完工时间|计划完工|计划竣工日期|计划竣工时间"),
            _last_day,
            tolerant=True,
        ),
        Field(
            "contractor",
            gettext_lazy("Contractor"),
            spellings("施工单位|施工单位名称|承包单位|承包人|中标单位"),
            Words(200),
            look_alikes=spellings("监理|设计"),
            tolerant=True,
        ),
        Field(
            "contract_fen",
            pgettext_lazy("delivery column", "Contract sum"),
            spellings("合同金额|施工合同金额|合同价|合同价款|签约合同价"),
            Fen(),
            look_alikes=spellings("监理|设计|变更"),
            fill_down="never",  # a merged cell is one contract for several dams
            tolerant=True,
        ),
    ]


def delivery_fields() -> list[Field]:
    of_measures = {field.key: field for field in measure_fields()}
    name, region = of_measures["dam_name"], of_measures["region"]

    def money(key: str, label: object, headers: str) -> Field:
        return Field(key, label, spellings(headers), Fen(), look_alikes=_NOT_ONE_PAYMENT, fill_down="never")  # type: ignore[arg-type]

    return [
        of_measures["dam_code"],
        replace(name, headers=[*name.headers, "Dam"]),
        replace(region, headers=[*spellings("所在县|县区|县市区|县|County"), *region.headers]),
        Field("year", gettext_lazy("Budget year"), spellings("预算年度|计划年度|投资计划年度|项目年度"), year),
        Field("measure", gettext_lazy("Measure"), spellings("措施名称|Measure name"), Words()),
        Field(
            "as_of",
            gettext_lazy("As of"),
            spellings("截至日期|截止日期|统计截止日期|统计日期|统计月份|报告期|进度日期|填报日期|月份|As at|Month"),
            _closing_day,
        ),
        Field(
            "percent",
            pgettext_lazy("delivery column", "Complete"),
            spellings(
                "形象进度|工程形象进度|工程进度|施工进度|累计进度|累计形象进度|完成比例|累计完成比例|完成百分比|完成率|进度|"
                "Per cent complete|Percent complete|Progress"
            ),
            Number(_PERCENT, maximum=100),
            look_alikes=spellings("资金|支付|到位|计划|本月|本年|planned|paid"),
        ),
        Field(
            "source",
            gettext_lazy("Source of money"),
            spellings("资金来源|来源|资金级次|Source"),
            _one_of(Source, _SOURCE_WORDS),
        ),
        money(
            "arrived",
            pgettext_lazy("delivery column", "Amount arrived"),
            "到位金额|本次到位|本次到位金额|到账金额|本月到位|Arrived|Received",
        ),
        money(
            "paid",
            pgettext_lazy("delivery column", "Amount paid"),
            "支付金额|本次支付|本次支付金额|付款金额|支出金额|本月支付|Paid|Paid out",
        ),
        Field(
            "kind",
            gettext_lazy("Paid out or arrived"),
            spellings("收支类型|收支|收支方向|Kind"),
            _one_of(Kind, _KIND_WORDS),
        ),
        money("amount", pgettext_lazy("delivery column", "Amount"), "金额|发生额"),
        Field(
            "made_on",
            pgettext_lazy("delivery column", "Date of payment or arrival"),
            spellings("支付日期|付款日期|到位日期|到账日期|凭证日期|支付时间|到位时间|日期|Payment date|Date"),
            _exact_day,
        ),
        Field(
            "reference",
            gettext_lazy("Voucher"),
            spellings("凭证号|凭证编号|凭证字号|支付凭证号|单据号|Voucher no|Voucher number|Reference"),
            Code(500),
        ),
        *total_fields(),
        *_term_fields(),
    ]


def read_delivery_table(data: bytes, options: ReadOptions) -> Table:
    table = read_table(data, delivery_fields(), options, context=find_totals)
    if len(table.rows) > MAX_ROWS:
        raise TableTooLarge(_("At most %(limit)s rows can be imported at once. Split the file.") % {"limit": MAX_ROWS})
    for keys, message in (
        (("dam_code", "dam_name"), _("The table needs a column of dam codes or dam names.")),
        (FIGURES, _("The table needs a column of progress, money, planned dates or contracts.")),
    ):
        if not any(map(table.column_of, keys)):
            table.errors.append(table.problem(table.header_row, None, None, message))
    if "percent" not in options.units:
        _ask_about_fractions(table)
    _warn_of_unread_money(table)
    _warn_of_unread_terms(table)
    _date_the_rows(table)
    return table


def _ask_about_fractions(table: Table) -> None:
    """Under a header with or without %, 0.35 may be 35%."""
    if (column := table.column_of("percent")) is None:
        return
    bare = [row.values["percent"] for row in table.rows if "%" not in fold(table.text(row, column))]
    if 0 < max(filter(None, bare), default=0) <= 1:
        column.unit = None
        message = _(
            "No figure here is above 1. Choose the unit: “%” if 1 means one per cent, or “0~1” if it means all."
        )
        table.errors.append(table.problem(table.header_row, "percent", None, message))


def _warn_of_unread_money(table: Table) -> None:
    warned = {problem.column for problem in table.warnings}
    message = _(
        "This column is not read. If it holds single payments, or totals since the project began, say so below."
    )
    table.warnings += [
        Problem(table.header_row, column.header, None, None, message)
        for column in table.columns
        if not column.field
        and column.samples
        and column.header not in warned
        and _ABOUT_MONEY.search(fold(column.header))
    ]


def _warn_of_unread_terms(table: Table) -> None:
    """The reader would say that the cell is kept as text, but a project keeps none."""
    message = _("This cannot be read, and is left out. Write a date like 2026-06-30 or 2026-06, and a sum in figures.")
    table.warnings = [
        replace(problem, message=message) if problem.field in TERMS and problem.value else problem
        for problem in table.warnings
    ]


def _date_the_rows(table: Table) -> None:
    """Without a date of their own, progress and totals take that of a title such as 截至2026年6月30日."""
    days = set()
    for text in (*table.titles, *(column.header for column in table.columns)):
        if found := _IN_TITLE.search(fold(text)):
            with suppress(BadCell):
                days.add(_closing_day(found[1], CellContext()))
    stated = days.pop() if len(days) == 1 else None
    for row in table.rows:
        row.values["as_of"] = row.values["as_of"] or stated or row.values["made_on"]
