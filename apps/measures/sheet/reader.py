"""The table from which measures are imported: its columns, its reading and its template."""

from dataclasses import replace

from django.utils.functional import lazy
from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.exports import Sheet
from apps.core.tables import Choice, Field, Number, ReadOptions, Table, TableTooLarge, Text, read_table, units
from apps.core.tables.reader import NO_OPTIONS
from apps.core.text import in_every_language
from apps.fmeca.worksheet.columns import Words
from apps.imports.ledger import LEDGER_FIELDS, ledger_header
from apps.imports.ledger.words import spellings
from apps.measures.allocation_file import COST_HEADERS, MEASURE_HEADERS, REGION_HEADERS, Fen
from apps.measures.effects import CONSEQUENCES, FACTOR
from apps.measures.filters import STATES
from apps.measures.models import Measure
from apps.measures.sheet.timing import BEFORE, after_measure, explain_columns

MAX_ROWS = 50_000
_LEDGER = {field.key: field for field in LEDGER_FIELDS}
_PROBABILITY = _LEDGER["failure_probability"]
STATE = Field("state", pgettext_lazy("measure column", "Measure status"))
_OTHER_KINDS = {
    "reinforce": "除险加固|全面加固|加固",
    "partial": "局部加固",
    "lower_level": "降低水位|限制水位",
    "rebuild": "重建",
    "warning": "预警|应急预案",
    "relocation": "搬迁|居民搬迁",
}


def _kinds() -> Choice:
    words = {kind: in_every_language(label) for kind, label in Measure.Kind.choices}
    return Choice(
        {kind: [*words[kind], kind, *spellings(_OTHER_KINDS.get(kind, kind))] for kind in Measure.Kind.values}
    )


def _titled_after(title: object) -> str:
    return _("%(figure)s after the measure") % {"figure": title}


def _consequence(key: str) -> Field:
    field = _LEDGER[key]
    headers = [*in_every_language(field.label), *field.headers]
    return after_measure(replace(field, label=lazy(_titled_after, str)(field.label), headers=headers))


def measure_fields() -> list[Field]:
    return [
        replace(_LEDGER["code"], key="dam_code", headers=[h for h in _LEDGER["code"].headers if h not in _SERIALS]),
        replace(
            _LEDGER["name"], key="dam_name", parse=Words(), headers=[h for h in _LEDGER["name"].headers if h != "名称"]
        ),
        Field("region", pgettext_lazy("measure column", "Region"), REGION_HEADERS, Text(310)),
        Field(
            "measure",
            pgettext_lazy("measure column", "Measure name"),
            MEASURE_HEADERS,
            Words(),
            required=True,
            identifies=True,
        ),
        Field("kind", pgettext_lazy("measure column", "Kind"), spellings("措施类型|措施类别|类型|类别|Type"), _kinds()),
        Field(
            "capital_cost_yuan",
            pgettext_lazy("measure column", "Capital cost"),
            COST_HEADERS,
            Fen(),
            fill_down="never",
        ),
        Field(
            "annual_cost_yuan",
            pgettext_lazy("measure column", "Yearly cost"),
            spellings("年费用|年运行费|年运行费用|年运行维护费|Annual cost"),
            Fen(),
            look_alikes=BEFORE,
            fill_down="never",
        ),
        Field(
            "lost_benefit_yuan",
            pgettext_lazy("measure column", "Yearly lost benefit"),
            spellings("年效益损失|效益损失|年损失效益|Lost benefit"),
            Fen(),
            fill_down="never",
        ),
        Field("mode", pgettext_lazy("measure column", "Failure mode"), spellings("溃坝模式|破坏模式|失效模式|Mode")),
        after_measure(
            Field(
                "probability",
                pgettext_lazy("measure column", "New failure probability"),
                (*_PROBABILITY.headers, "Failure probability", *in_every_language(_PROBABILITY.label)),
                _PROBABILITY.parse,
                fill_down="never",
            )
        ),
        Field(
            "factor", FACTOR, spellings("概率系数|概率折减系数|折减系数|Probability factor"), Number(units.PROBABILITY)
        ),
        *map(_consequence, CONSEQUENCES),
        STATE,
    ]


# Beside a measure, these number the measure rather than the dam.
_SERIALS = spellings("编码|代码|编号|ID|序号|No.|Serial no|Serial number")


def read_measure_table(data: bytes, options: ReadOptions = NO_OPTIONS, money_unit: str = "") -> Table:
    """`money_unit` serves only the columns that state none."""
    fields = measure_fields()
    table = read_table(data, fields, options)
    if len(table.rows) > MAX_ROWS:
        raise TableTooLarge(_("At most %(limit)s rows can be imported at once. Split the file.") % {"limit": MAX_ROWS})
    # A bracket that names no unit, as in 概率系数(倍), leaves a factor a plain number.
    usual = {"factor": "1"} | {
        field.key: money_unit for field in fields if field.quantity is units.MONEY and money_unit
    }
    unstated = [c.field for c in table.columns if c.suggested_unit or (c.needs_unit and c.field == "factor")]
    if open_units := {key: usual[key] for key in unstated if key in usual}:
        table = read_table(data, fields, replace(options, units={**options.units, **open_units}))
    if not (table.column_of("dam_code") or table.column_of("dam_name")):
        message = _("The table needs a column of dam codes or dam names.")
        table.errors.append(table.problem(table.header_row, None, None, message))
    explain_columns(table, fields, options)
    _leave_out_past_measures(table)
    return table


def _leave_out_past_measures(table: Table) -> None:
    """An export lists them too, but they were stated against another assessment, or given up."""
    past = {*in_every_language(STATES["outdated"]), *in_every_language(STATES["withdrawn"])}
    message = _("This row is left out. To import it for the approved assessment, clear its status.")
    left_out = [row for row in table.rows if row.values["state"] in past]
    table.warnings += [table.problem(row.number, "state", row.values["state"], message) for row in left_out]
    table.rows = [row for row in table.rows if row.values["state"] not in past]


def column_titles() -> dict[str, str]:
    """The template's headers, by field."""
    titles = {field.key: str(field.label) for field in measure_fields() if field is not STATE}
    for key in ("capital_cost_yuan", "annual_cost_yuan", "lost_benefit_yuan"):
        titles[key] = _("%(label)s (%(unit)s)") % {"label": titles[key], "unit": _("10,000 yuan")}
    return titles | {key: _titled_after(ledger_header(key)) for key in CONSEQUENCES}


def column_notes() -> list[tuple[str, str]]:
    titles = column_titles()
    notes = {
        ("dam_code", "dam_name"): _("Either will do. The dam needs an approved assessment."),
        ("region",): _("Needed only where dams share a name or a code."),
        ("measure",): _("A measure of the same name is updated. A blank cell never erases a stored value."),
        ("kind",): " / ".join(map(str, Measure.Kind.labels)),
        ("capital_cost_yuan",): _("Needed for a new measure. Rows of one measure are not added up."),
        ("annual_cost_yuan", "lost_benefit_yuan"): _("For a new measure, blank means none."),
        ("mode",): _(
            "Its name or number in the assessment; one row for each mode that changes. "
            "Blank means the only mode, or a factor for all modes."
        ),
        ("probability", "factor"): _("One of the two. A factor of 0.1 leaves a tenth of the probability."),
        CONSEQUENCES: _("If the dam fails after the measure is taken. Leave blank what does not change."),
    }
    return [(" / ".join(titles[key] for key in keys), note) for keys, note in notes.items()]


def template_sheets() -> list[Sheet]:
    return [
        Sheet(_("Measures"), list(column_titles().values()), []),
        Sheet(_("Instructions"), [_("Column"), _("What to write")], column_notes()),
    ]
