"""The fields that a template can name. Stored templates use these names, so none may ever change or go."""

from dataclasses import dataclass
from itertools import product

from django.db import models
from django.utils.text import format_lazy
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy
from django_stubs_ext import StrOrPromise

from apps.funding.cost_shares import Source


class Unit(models.TextChoices):
    TEXT = "text", pgettext_lazy("unit of a field", "text")
    DATE = "date", pgettext_lazy("unit of a field", "date")
    FLAG = "flag", pgettext_lazy("unit of a field", "yes or no")
    NUMBER = "number", pgettext_lazy("unit of a field", "number")
    PROJECTS = "projects", pgettext_lazy("unit of a field", "projects")
    MONEY = "money", _("10,000 yuan")
    PERCENT = "percent", pgettext_lazy("unit of a field", "per cent, 0–100")


class Size(models.TextChoices):
    LARGE = "large", pgettext_lazy("size of reservoirs", "Large")
    MEDIUM = "medium", pgettext_lazy("size of reservoirs", "Medium")
    SMALL = "small", pgettext_lazy("size of reservoirs", "Small")
    UNSIZED = "unsized", _("Capacity unknown or below 100,000 m³")


@dataclass(frozen=True)
class Field:
    """With `members`, it is a group whose fields follow a dot."""

    name: str
    chinese: str
    meaning: StrOrPromise
    unit: str = ""
    members: "dict[str, Field] | None" = None
    repeats: bool = False

    @property
    def key(self) -> str:
        """In a snapshot, which holds money in fen."""
        return f"{self.name}_fen" if self.unit == Unit.MONEY else self.name


def _by_name(*fields: Field) -> dict[str, Field]:
    return {name: field for field in fields for name in (field.name, field.chinese)}


_AMOUNTS = (("approved", "批复", _("Approved")), ("arrived", "到位", _("Arrived")), ("paid", "支付", _("Paid out")))
_SOURCES = (
    ("", "", _("all sources")),
    *(
        (f"_{source}", name, source.label)
        for source, name in zip(Source, ("中央", "省级", "市级", "县级"), strict=True)
    ),
)
_SPANS = (("", "累计", _("to date")), ("_year", "本年", _("in the year")), ("_period", "本期", _("in the period")))

MONEY = tuple(
    Field(
        f"{amount[0]}{source[0]}{span[0]}",
        f"{span[1]}{source[1]}{amount[1]}",
        format_lazy("{} · {} · {}", amount[2], source[2], span[2]),
        Unit.MONEY,
    )
    for amount, source, span in product(_AMOUNTS, _SOURCES, _SPANS)
)
COUNTS = (
    Field("projects", "项目数", _("Projects approved and not cancelled"), Unit.PROJECTS),
    *(
        Field(f"{name}{span[0]}", f"{span[1]}{chinese}", format_lazy("{} · {}", meaning, span[2]), Unit.PROJECTS)
        for name, chinese, meaning in (
            ("started", "开工数", _("Works started")),
            ("finished", "验收数", _("Works accepted")),
        )
        for span in _SPANS
    ),
    Field("under_way", "在建数", _("Works started and not yet accepted"), Unit.PROJECTS),
    Field("cancelled", "取消数", _("Projects cancelled"), Unit.PROJECTS),
    Field("late", "逾期数", _("Projects that are flagged as late"), Unit.PROJECTS),
    Field("unscheduled", "未排期数", _("Unfinished projects with no planned finish"), Unit.PROJECTS),
    Field("unreported", "未报进度数", _("Works under way with no progress reported"), Unit.PROJECTS),
    Field("arrival_unknown", "未报到位数", _("Projects with no arrival recorded"), Unit.PROJECTS),
)
_PAID_PERCENT = Field("paid_percent", "支付率", _("Paid as a share of what is approved"), Unit.PERCENT)
PERCENTS = (
    Field("percent_complete", "形象进度", _("Per cent complete, weighted by the approved amounts"), Unit.PERCENT),
    _PAID_PERCENT,
)
FIGURES = (*COUNTS, *PERCENTS, *MONEY)

_NUMBER = Field("number", "序号", _("Number of the row, from 1"), Unit.NUMBER)
ROW = (_NUMBER, Field("name", "名称", _("Name of the city, size or budget year"), Unit.TEXT))
_CODE = Field("code", "代码", _("region code"), Unit.TEXT)
SIZES = tuple(
    Field(size.value, chinese, size.label, members=_by_name(*FIGURES))
    for size, chinese in zip(Size, ("大型", "中型", "小型", "规模未定"), strict=True)
)
PROJECT = (
    _NUMBER,
    Field("name", "名称", _("Name of the dam"), Unit.TEXT),
    Field("code", "代码", _("Code of the dam"), Unit.TEXT),
    Field("city_name", "所属市县", _("The region directly below in which it lies"), Unit.TEXT),
    Field("region_name", "所在地", _("The dam's own region"), Unit.TEXT),
    Field("size", "规模", _("Size of the reservoir"), Unit.TEXT),
    Field("budget_year", "预算年度", _("Budget year"), Unit.NUMBER),
    Field("measure", "措施", _("measure"), Unit.TEXT),
    Field("stage", "阶段", _("Stage"), Unit.TEXT),
    Field("contractor", "施工单位", _("contractor"), Unit.TEXT),
    Field("approved_on", "批复日期", _("Day of the programme's last signature"), Unit.DATE),
    Field("planned_start_on", "计划开工日期", _("planned start of works"), Unit.DATE),
    Field("planned_finish_on", "计划完工日期", _("planned finish"), Unit.DATE),
    Field("works_on", "开工日期", _("works begun"), Unit.DATE),
    Field("accepted_on", "验收日期", _("accepted on"), Unit.DATE),
    Field("is_late", "是否逾期", _("Whether it is flagged as late"), Unit.FLAG),
    Field("percent_complete", "形象进度", _("per cent complete"), Unit.PERCENT),
    _PAID_PERCENT,
)
HEADING = (
    Field("region", "地区", _("Name of the region"), Unit.TEXT),
    Field("region_code", "地区代码", _("region code"), Unit.TEXT),
    Field("year", "年", _("year"), Unit.NUMBER),
    Field("month", "月", _("Month; 12 for a whole year"), Unit.NUMBER),
    Field("period", "报告期", _("The month or year, in words"), Unit.TEXT),
    Field("as_of", "截止日期", _("The last day that the figures cover"), Unit.DATE),
    Field("is_provisional", "是否未到期", _("Whether the snapshot was taken before the period ended"), Unit.FLAG),
    Field("notice", "说明", _("What the figures lack, in sentences; empty if nothing"), Unit.TEXT),
    Field("taken_on", "取数日期", _("The day on which the snapshot was taken"), Unit.DATE),
    Field("taken_by", "取数人", _("Who took the snapshot"), Unit.TEXT),
    Field("snapshot", "快照号", _("Number of the snapshot"), Unit.NUMBER),
    Field("fingerprint", "指纹", _("Fingerprint of the snapshot"), Unit.TEXT),
)


def _list(name: str, chinese: str, meaning: StrOrPromise, *members: Field) -> Field:
    return Field(name, chinese, meaning, members=_by_name(*members), repeats=True)


GROUPS = (
    Field("total", "合计", _("The whole region"), members=_by_name(*FIGURES, *SIZES)),
    _list("city", "市县", _("A row for each region directly below"), *ROW, _CODE, *FIGURES, *SIZES),
    _list("size", "规模", _("A row for each size of reservoir"), *ROW, *FIGURES),
    _list("budget_year", "预算年度", _("A row for each budget year"), *ROW, *FIGURES, *SIZES),
    _list("project", "项目", _("A row for each project, cancelled ones too"), *PROJECT, *MONEY),
    _list(
        "current_project",
        "本年项目",
        _("A row for each project that is unfinished or was accepted in the year"),
        *PROJECT,
        *MONEY,
    ),
    _list("late_project", "逾期项目", _("A row for each late project"), *PROJECT, *MONEY),
)
TOP = _by_name(*HEADING, *GROUPS)
# As the page of fields and the API list them.
SECTIONS = {
    "heading": (_("Fields that stand alone"), HEADING),
    "group": (_("Groups, which come before the dot"), GROUPS),
    "row": (_("Fields of a city, size or budget year"), (*ROW, _CODE)),
    "figure": (_("Figures of the total, a city, a size or a budget year"), (*COUNTS, *PERCENTS)),
    "size": (_("Sizes within the total, a city or a budget year"), SIZES),
    "project": (_("Fields of a project"), PROJECT),
    "money": (_("Money of any group or project"), MONEY),
}
# The ways to write a field, in Chinese and English.
PATTERNS = (
    ("{{ 地区 }}", "{{ region }}", _("A field that stands alone.")),
    ("{{ 合计.累计支付 }}", "{{ total.paid }}", _("A figure of the whole region. Alone in a cell, it stays a number.")),
    ("{{ 市县.名称 }}", "{{ city.name }}", _("Its row repeats for each city. So does a paragraph outside a table.")),
    ("{{ 市县.小型.项目数 }}", "{{ city.small.projects }}", _("One size within a city.")),
    ("{{ 合计.累计支付 | 保留(2) }}", "{{ total.paid | round(2) }}", _("Rounded to two decimals.")),
    ("{{ 合计.累计批复 - 合计.累计支付 }}", "{{ total.approved - total.paid }}", _("A calculation, with + - * /.")),
    (
        '{{ 项目.施工单位 | 缺省("未定") }}',
        '{{ project.contractor | default("none") }}',
        _("Your own word for unknown."),
    ),
    (
        "{% if 合计.逾期数 > 0 %}…{% endif %}",
        "{% if total.late > 0 %}…{% endif %}",
        _("Text that shows only in some cases, within one paragraph or cell."),
    ),
)
