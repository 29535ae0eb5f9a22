"""The columns of a ledger, and their spellings."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy, pgettext_lazy

from apps.core.tables import Code, Field, Number, Text, angle, units, year
from apps.core.tables.parts import ANGLE, DATE
from apps.dams.plausibility import LIMITS

from . import words
from .addresses import PLACE_FIELD
from .coordinates import COORDINATES_FIELD
from .evidence import EVIDENCE_FIELDS
from .facts import FACT_FIELDS, FACT_UNITS
from .list_numbers import holds_codes
from .safety_classes import safety_class
from .words import NID_HEADERS, OTHER_STRUCTURES, spellings, with_subject

_OTHER_BODIES = spellings("单位|部门|责任人|联系人|河流|乡镇|owner|operator")
_MONEY = Number(units.MONEY)
_OF_A_POSITION = (
    "(?:水库|工程|大坝|主坝|坝址|坝顶|坝轴线|中心点?|中点|所在|地理|位置|坐标|座标|经纬度|十进制|度|°|"
    "dam|site|decimal|degrees?|dec|deg|dd|dms|in|gps|wgs84|cgcs2000|nad83){0,5}"
)

LEDGER_FIELDS: tuple[Field, ...] = (
    Field(
        "code",
        pgettext_lazy("ledger column", "Dam code"),
        spellings(
            "水库编码|水库代码|水库编号|工程编码|工程代码|大坝编码|大坝代码|大坝编号|注册登记号|大坝注册登记号|"
            "水库注册登记号|注册登记证号|注册登记编号|工程编号|编码|代码|"
            "NID ID|Federal ID|Reservoir code|Dam ID|Reservoir ID|RES_CODE|rscd|"
            "编号|ID|序号|No.|Serial no|Serial number"
        ),
        Code(),
        look_alikes=(*_OTHER_BODIES, *spellings("行政区|区划|测站|邮政")),
        identifies=True,
        accepts=holds_codes,
        tolerant_headers=spellings("水库大坝注册登记号|大坝注册登记证号|水库注册登记证号|注册登记代码|水库注册号"),
    ),
    Field(
        "name",
        pgettext_lazy("ledger column", "Dam name"),
        spellings(
            "水库名称|水库名|工程名称|大坝名称|水库大坝名称|水库工程名称|库名|坝名|Reservoir name|Name of dam|"
            "RES_NAME|rsnm|名称|水库|大坝|Dam|Reservoir"
        ),
        look_alikes=(*_OTHER_BODIES, *OTHER_STRUCTURES, *spellings("曾用|别名|other|former")),
        identifies=True,
    ),
    Field(
        "province",
        pgettext_lazy("ledger column", "Province"),
        spellings("所在省份|所在省|所属省份|所属省|省份|省|省级行政区|省区市|省自治区直辖市|State|State or province"),
        words.province,
        pattern="(?:所在|所属)?(?:省份?|省级行政区划?)(?:名称?)?|(?:所在|所属)省(?:自治)?区(?:直辖)?市",
    ),
    Field(
        "city",
        pgettext_lazy("ledger column", "City"),
        spellings(
            "所在市|所在地市|所在市州|所属市|所属地市|地市|市州|州市|地级市|设区市|地级行政区|市|城市|Prefecture"
        ),
        Text(100),
        look_alikes=spellings("下游|影响|保护|distance|downstream"),
        pattern="(?:所在|所属)?(?:地级?市州?|设区的?市|州市|市州?盟?|盟市|地州市?|市地|[市地]级行政区划?)(?:名称?)?",
    ),
    Field(
        "county",
        pgettext_lazy("ledger column", "County"),
        spellings(
            "所在县|所在县区|所在区县|所在县市区|所在县市|所属县|所属县区|所属区县|县市区|县区|区县|县市|县级行政区|县|District"
        ),
        Text(100),
        pattern="(?:所在|所属)?(?:县市?区?旗?|县区市|区市?县市?|旗县区?|县级行政区划?)(?:名称?)?|所[在属]区",
    ),
    PLACE_FIELD,
    Field(
        "river",
        pgettext_lazy("ledger column", "River"),
        spellings("所在河流|所在河流名称|河流名称|所属河流|河流|河名|River name|River or stream name|Stream"),
        look_alikes=spellings("长度|代码|编码|length"),
        pattern="(?:水库|坝址)?(?:所在|所属|所处)(?:河流湖泊|河流|河道|河湖)(?:名称)?",
    ),
    Field(
        "dam_type",
        pgettext_lazy("ledger column", "Dam type"),
        spellings(
            "主坝坝型|坝型|坝形|主坝坝形|主坝类型|大坝类型|大坝坝型|挡水主坝类型|Primary dam type|Type of dam|Dam types"
        ),
        look_alikes=OTHER_STRUCTURES,
        tolerant_headers=spellings(
            "挡水主坝类型按结构分|主坝类型按结构分|坝型按结构分|挡水主坝类型按材料分|主坝类型按材料分|坝型按材料分"
        ),
        pattern=with_subject("坝型|坝形|坝体类型|坝体型式|大坝型式|主坝型式|主坝形式|大坝类型|主坝类型|坝体结构"),
    ),
    Field(
        "height_m",
        pgettext_lazy("ledger column", "Maximum dam height"),
        spellings(
            "最大坝高|主坝最大坝高|主坝坝高|主坝高|坝高|大坝高度|NID height|Max height|Maximum height|Dam height|Height"
        ),
        Number(units.LENGTH, zero_is_unknown=True),
        look_alikes=(*OTHER_STRUCTURES, *spellings("高程|水位|elevation|hydraulic|structural|category")),
        implied_units=dict.fromkeys(NID_HEADERS, "ft"),
        pattern=with_subject("最大坝高|坝高|最大坝高度|坝体高度|主坝高度")
        + "|heightof(?:the)?dam|max(?:imum)?damheight",
        fill_down="never",
    ),
    Field(
        "capacity_m3",
        pgettext_lazy("ledger column", "Total capacity"),
        spellings(
            "总库容|水库总库容|库容|水库库容|NID storage|NID_STOR|Max storage|MAX_STOR|Maximum storage|Total storage|"
            "Gross capacity|Reservoir capacity|Storage capacity|Capacity|Storage"
        ),
        Number(units.VOLUME, zero_is_unknown=True),
        look_alikes=spellings(
            "兴利|死|防洪|调洪|调节|有效|正常|淤积|汛限|相应|坝体|方量|设计洪水|设计水位|限制水位|当前|实时|"
            "normal|dead|active|live|flood|spillway|installed|current"
        ),
        tolerant_headers=spellings("校核洪水位相应库容|校核水位相应库容|校核库容"),
        pattern=with_subject("总库容|设计总库容|总库容量|总容量")
        + "|(?:total|gross)(?:storage|reservoir)?(?:capacity|storage)",
        implied_units=dict.fromkeys(NID_HEADERS, "acre-ft"),
        fill_down="never",
    ),
    Field(
        "size_class",
        pgettext_lazy("ledger column", "Size class"),
        spellings("工程规模|水库规模|水库型别|规模|型别"),
        words.stated_sizes,
        pattern=with_subject("规模|型别"),
        look_alikes=OTHER_STRUCTURES,
    ),
    Field(
        "latitude",
        pgettext_lazy("ledger column", "Latitude"),
        spellings("纬度|北纬|坝址纬度|大坝纬度|Lat|LAT_DD|LTTD|Latitude"),
        angle,
        look_alikes=OTHER_STRUCTURES,
        pattern=f"{_OF_A_POSITION}(?:纬度|北纬|latitude|lat){_OF_A_POSITION}[ny]?",
        parts=ANGLE,
    ),
    Field(
        "longitude",
        pgettext_lazy("ledger column", "Longitude"),
        spellings("经度|东经|坝址经度|大坝经度|Lon|Long|Lng|LONG_DD|LGTD|Longitude"),
        angle,
        look_alikes=OTHER_STRUCTURES,
        pattern=f"{_OF_A_POSITION}(?:经度|东经|longitude|long?|lng){_OF_A_POSITION}[ex]?",
        parts=ANGLE,
    ),
    COORDINATES_FIELD,
    Field(
        "year_completed",
        pgettext_lazy("ledger column", "Year completed"),
        spellings(
            "建成年份|建成年月|建成时间|建成日期|建成年代|建成年|竣工年份|竣工年月|竣工时间|竣工日期|完工年份|"
            "完工时间|完工日期|"
            "YR_COMPL|Year of completion|Completion year|Year built|Completed"
        ),
        year,
        look_alikes=(*OTHER_STRUCTURES, *spellings("加固|改建|扩建|modified|range")),
        tolerant_headers=spellings("竣工验收时间|竣工验收日期"),
        pattern=with_subject("建成|竣工") + "(?:时间|日期|年份|年度|年月日?|年)",
        parts=DATE,
    ),
    Field(
        "operator",
        pgettext_lazy("ledger column", "Operator"),
        spellings(
            "管理单位|管理单位名称|水库管理单位|运行管理单位|运管单位|管护单位|运营单位|"
            "Owner|Owner name|Owner names|OWN_NAME"
        ),
        look_alikes=spellings("电话|性质|人数|负责人|phone|type"),
        pattern=with_subject("管理单位|运行管理单位|管理机构|管护单位|管护主体|运管单位") + "(?:名称|全称)?",
    ),
    Field(
        "population_at_risk",
        pgettext_lazy("ledger column", "Population at risk"),
        spellings("风险人口|下游风险人口|下游影响人口|影响人口|受威胁人口|下游人口|PAR|Downstream population"),
        Number(units.PEOPLE, maximum=LIMITS["population_at_risk"][1], whole=True),
        tolerant_headers=spellings(
            "水库下游影响人口|溃坝影响人口|威胁人口|下游受威胁人口|淹没区人口|影响人数|下游保护人口|保护人口|防洪保护人口|"
            "防洪保护总人口|保护下游人口|保护人数|People at risk|Protected population|Population protected"
        ),
        fill_down="never",
    ),
    Field(
        "safety_class",
        pgettext_lazy("ledger column", "Safety class"),
        spellings("安全类别|大坝安全类别|安全鉴定结论|大坝安全鉴定结论|安全鉴定类别|安全鉴定结果|鉴定结论|鉴定类别"),
        safety_class,
        tolerant_headers=spellings("最近一次安全鉴定结论|最近一次安全鉴定鉴定结论|当前工程安全类别|工程安全类别"),
        pattern=(
            "(?:最[近新]一?次?|上次|当前|现状)?(?:水库)?(?:大坝)?"
            "(?:(?:安全鉴定|安全评价|鉴定)(?:情况)?(?:鉴定)?(?:结论|结果|类别)|安全类别|安全分类)"
        ),
    ),
    Field(
        "status",
        pgettext_lazy("ledger column", "Status"),
        spellings("运行状态|工程状态|水库状态|运行状况|工程建设情况|状态|Operational status|Operating status"),
        words.status,
        look_alikes=spellings("鉴定|审核|审批|加固|注册|评估|assessment|approval"),
    ),
    *FACT_FIELDS,
    Field(
        "failure_probability",
        pgettext_lazy("ledger column", "Annual failure probability"),
        spellings("年溃坝概率|溃坝概率|年溃决概率|溃决概率|年失效概率|失效概率|溃坝概率Pf|Probability of failure|Pf"),
        Number(units.PROBABILITY, maximum=1),
        fill_down="never",
    ),
    Field(
        "life_loss",
        pgettext_lazy("ledger column", "Life loss"),
        spellings("生命损失|溃坝生命损失|潜在生命损失|预计死亡人数|死亡人数|Loss of life|Fatalities|Deaths"),
        Number(units.PEOPLE, maximum=1e10),
        look_alikes=spellings("期望|风险|名次|排名|年|expected|annual"),
        fill_down="never",
    ),
    Field(
        "economic_loss_yuan",
        pgettext_lazy("ledger column", "Economic loss"),
        spellings("经济损失|溃坝经济损失|总经济损失|经济损失合计|Economic losses"),
        _MONEY,
        look_alikes=spellings("期望|风险|名次|排名|间接|expected|annual"),
        fill_down="never",
    ),
    Field(
        "social_env_index",
        pgettext_lazy("ledger column", "Social and environmental index"),
        spellings(
            "社会与环境影响指数|社会环境影响指数|社会与环境影响系数|社会环境影响系数|社会与环境指数|社会环境指数|社会与环境影响|"
            "Social and environmental impact index|Socio-environmental index"
        ),
        Number(minimum=1, maximum=10_000, zero_is_unknown=True),
        fill_down="never",
    ),
    Field(
        "environmental_loss_yuan",
        pgettext_lazy("ledger column", "Ecosystem service loss"),
        spellings(
            "生态系统服务损失|生态系统服务价值损失|生态环境损失|生态损失|环境损失|Environmental loss|Ecosystem loss"
        ),
        _MONEY,
        look_alikes=spellings("期望|风险|expected|annual"),
        fill_down="never",
    ),
    Field(
        "consequence_score",
        pgettext_lazy("ledger column", "Consequence score L"),
        spellings(
            "溃坝后果综合评价L|溃坝后果综合评价|溃坝后果综合评价值|溃坝后果综合系数|溃坝后果系数|后果综合评价|后果综合系数|"
            "后果系数|后果评分"
        ),
        Number(maximum=1),
        fill_down="never",
    ),
    *EVIDENCE_FIELDS,
)

#: Without the columns that only hold several other fields.
WRITTEN_KEYS = tuple(field.key for field in LEDGER_FIELDS if field not in (PLACE_FIELD, COORDINATES_FIELD))
_LABELS = {field.key: field.label for field in LEDGER_FIELDS}
_MONEY_UNIT = gettext_lazy("10,000 yuan")
_PEOPLE_UNIT = pgettext_lazy("unit", "people")
_EXPORT_UNITS = {
    "height_m": "m",
    "capacity_m3": gettext_lazy("10,000 m³"),
    "population_at_risk": _PEOPLE_UNIT,
    "life_loss": _PEOPLE_UNIT,
    "economic_loss_yuan": _MONEY_UNIT,
    "environmental_loss_yuan": _MONEY_UNIT,
    **FACT_UNITS,
}

#: Divide a stored value by this to write it under `ledger_header`. Other fields are written as they are.
LEDGER_EXPORT_SCALE = {key: 10_000 for key in _EXPORT_UNITS if key.endswith(("_m3", "_yuan"))}


def ledger_header(field_key: str) -> str:
    """The header that exports and the template use, in the active language. The reader knows it in every language."""
    if field_key not in _EXPORT_UNITS:
        return str(_LABELS[field_key])
    return _("%(label)s (%(unit)s)") % {"label": _LABELS[field_key], "unit": _EXPORT_UNITS[field_key]}
