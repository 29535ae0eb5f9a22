"""The columns of the nine questions and of the warning time, and the words in which people answer them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from django.utils.translation import gettext as _
from django.utils.translation import pgettext_lazy

from apps.core.tables import BadCell, CellContext, DoubtfulCell, Field, Number, units
from apps.core.tables.cells import Cell, fold, is_unknown, show, squash
from apps.core.tables.numbers import in_digits
from apps.core.text import in_every_language
from apps.dams.condition import ANSWERS, QUESTIONS

from .words import spellings

ANSWER_KEYS = (*QUESTIONS, "warning_hours")

_NONE = ("无", "none")
_UNANSWERED = frozenset(spellings("未调查|未检查|未查|未复核|不清楚|不知道|待核实|notknown|notsurveyed|notchecked"))
# 差 and 一般 are missing on purpose: each is the middle of one scale and an end of another.
_GENERAL = ("好|良好|正常|完好|无异常|sound|normal|ok", "较差", "坏|很差|严重|severe")
# Headers, then the words for good, poor and bad. An answer that says only that a defect exists is poor.
_WORDS = {
    "flood_standard": (
        "防洪标准是否达标|防洪标准达标情况|防洪能力是否达标|防洪达标情况|防洪是否达标|防洪能力|防洪标准",
        "达标|已达标|满足|满足要求|是|yes",
        "不达标|未达标|不满足|不满足要求|不足|否|no",
        "严重不达标|严重不足|不满足设计洪水|低于设计洪水|not even the design flood",
    ),
    "spillway": (
        "溢洪道状况|溢洪道现状|溢洪道情况|溢洪道状态|溢洪道",
        "畅通",
        "偏小|过小|断面不足|堵塞|淤堵|损坏|破损|small|too small|obstructed|damaged|small, obstructed or damaged",
        "无|没有|无溢洪道|未建|冲毁|已冲毁|水毁|none|no spillway|washed out|none, or washed out",
    ),
    "gates": (
        "闸门状况|闸门现状|闸门情况|闸门状态|闸门启闭情况|闸门|Gate condition",
        "无|没有|无闸门|无闸|启闭正常|启闭灵活|none|no gates|ungated|working|none, or working",
        "不可靠|启闭困难|启闭不灵|卡阻",
        "打不开|不能开启|无法启闭|不能启闭|失灵|does not open|stuck|inoperable",
    ),
    "overtopped": (
        "是否漫顶|是否漫坝|是否曾漫顶|漫顶情况|漫坝情况|漫顶历史|漫顶|漫坝",
        "无|没有|否|从未|未漫顶|未漫坝|未发生|none|no|never",
        "接近|接近漫顶|接近漫坝|险些漫顶|险些漫坝|几乎漫顶|nearly",
        "有|是|漫顶|漫坝|曾漫顶|曾漫坝|发生过|yes|overtopped",
    ),
    "seepage": (
        "渗漏情况|渗漏状况|渗流情况|渗流状况|坝体渗漏|大坝渗漏|是否渗漏|渗漏|渗流",
        "无|没有|否|无渗漏|不渗漏|干燥|清水|清澈稳定|none|no|no seepage|dry|clear|clear and steady",
        "有|是|渗漏|有渗漏|渗水|轻微|轻微渗漏|散浸|湿斑|增大|渗漏量增大|yes|wet|wet patches|rising",
        "浑水|浑浊|渗水浑浊|管涌|流土|严重渗漏|渗漏严重|muddy|boils",
    ),
    "conduit": (
        "涵管状况|涵管现状|涵管情况|输水涵管状况|放水涵管状况|坝下涵管状况|输水涵管|放水涵管|坝下涵管|涵管",
        "无渗漏|不漏水|无涵管|no conduit",
        "渗漏|有渗漏|渗水|leaks",
        "断裂|破裂|塌陷|接触渗漏|沿管渗漏|沿管壁渗漏|broken|seepage along it",
    ),
    "burrows": (
        "白蚁及兽洞|白蚁危害|白蚁情况|蚁害情况|蚁穴兽洞|动物洞穴|白蚁|蚁害|兽洞|Termites",
        "无|没有|否|无白蚁|无蚁害|未发现|none|no",
        "有|是|白蚁|有白蚁|蚁害|有蚁害|蚁穴|兽洞|鼠洞|yes|termites|burrows",
        "贯穿|贯穿坝体|穿坝|through the body|through the dam",
    ),
    "cracks": (
        "裂缝情况|裂缝状况|坝体裂缝|大坝裂缝|是否有裂缝|裂缝|Cracking",
        "无|没有|否|未发现|none|no",
        "有|是|裂缝|有裂缝|轻微|浅层|浅层裂缝|浅表裂缝|沉陷|沉降|yes|shallow|settlement|shallow, or settlement",
        "深层|横向|深层裂缝|横向裂缝|贯穿裂缝|贯穿性裂缝|deep|transverse|deep or transverse",
    ),
    "slopes": (
        "坝坡状况|坝坡现状|坝坡情况|坝坡稳定情况|坝坡|Slope condition",
        "稳定|无滑坡|stable",
        "冲刷|冲蚀|冲沟|隆起|鼓包|eroded|bulging",
        "滑动|滑塌|失稳|脱坡|slide|slip",
    ),
}
# Under these a ledger more often gives a type, a gradient such as 1:2.5, or a return period.
_VAGUE_HEADERS = frozenset(spellings("防洪标准|防洪能力|溢洪道|闸门|输水涵管|放水涵管|坝下涵管|涵管|坝坡"))
# Under these, 有 and 无 speak of an instrument or a treatment, and not of a defect.
_NOT_FINDINGS = "监测|观测设|防治|是否治理|是否处理|是否已处理|monitoring|instrument|treatment"
_SECOND_SPILLWAY = "|非常|备用|emergency"


@dataclass(frozen=True)
class Answer:
    """Reads the answer to one question."""

    key: str

    @cached_property
    def _answers(self) -> dict[str, str]:
        meanings, own = QUESTIONS[self.key].answers, _WORDS[self.key][1:]
        return {
            squash(word): answer
            for answer, general, words in zip(ANSWERS, _GENERAL, own, strict=True)
            for word in (answer, *in_every_language(meanings[answer]), *spellings(f"{general}|{words}"))
        }

    def __call__(self, cell: Cell, context: CellContext) -> str | None:
        word = squash(show(cell)).rstrip("。")
        if word in self._answers or word in _UNANSWERED:
            return self._answers.get(word)
        if word == "有":
            raise DoubtfulCell(_("This does not say in what condition it is, so it is read as unknown."))
        choices = "; ".join(f"{answer} / {meaning}" for answer, meaning in QUESTIONS[self.key].answers.items())
        raise BadCell(_("One of these is expected: %(choices)s.") % {"choices": choices})

    def fits(self, header: str, texts: Sequence[str]) -> bool:
        """Whether a column with a vague header holds answers. 无 alone could also mean that nothing is known."""
        if squash(header) not in _VAGUE_HEADERS:
            return True
        words = [squash(text) for text in texts if not is_unknown(text)]
        return bool(words) and 2 * sum(word in self._answers or word == "有" for word in words) >= len(words)


# The hours are judgement.
_WARNING_WORDS = {
    0.0: "无|没有|否|无人值守|无人看守|无人巡查|无值守|无预警|none|no|no watch|no warning",
    0.5: "有|是|巡查|有巡查|人工巡查|有人巡查|值守|有人值守|警报|有警报|报警|报警器|巡查或警报|"
    "yes|patrol|a patrol|alarm|an alarm|patrol or alarm|a patrol or an alarm",
    1.0: "警报和演练|警报及演练|警报+演练|警报和预案演练|有警报且预案经过演练|有警报和演练过的预案|"
    "alarm and drill|alarm and drilled plan|alarm and a drilled plan|an alarm and a drilled plan",
}
_WARNING_HOURS = {squash(word): hours for hours, words in _WARNING_WORDS.items() for word in spellings(words)}


@dataclass(frozen=True)
class WarningTime(Number):
    def __call__(self, cell: Cell, context: CellContext) -> float:
        if (word := squash(show(cell))) in _WARNING_HOURS:
            return _WARNING_HOURS[word]
        if word in _UNANSWERED:
            raise DoubtfulCell(_("This is read as unknown."))
        text = in_digits(fold(cell)).replace("半", "0.5") if isinstance(cell, str) else cell
        if not re.match(r"[-+.]?\d", show(text)):
            raise BadCell(
                _("Hours or minutes are expected, or one of: no watch; patrol; alarm; alarm and drilled plan.")
            )
        return super().__call__(text, context)


def _question(key: str) -> Field:
    headers, *words = _WORDS[key]
    answer = Answer(key)
    own_words = _NONE if "无" in spellings("|".join(words)) else ()
    return Field(
        key,
        QUESTIONS[key].label,
        spellings(headers),
        answer,
        look_alikes=spellings(_NOT_FINDINGS + (_SECOND_SPILLWAY if key == "spillway" else "")),
        accepts=answer.fits,
        tolerant=True,
        own_words=own_words,
    )


ANSWER_FIELDS = tuple(map(_question, QUESTIONS))
WARNING_FIELD = Field(
    "warning_hours",
    pgettext_lazy("ledger column", "Warning time"),
    spellings("预警时间|预警时长|警报时间|预警条件|预警方式|预警情况|预警|Warning"),
    WarningTime(units.DURATION, maximum=240),
    look_alikes=spellings("水位|雨量|流量|责任|电话|发布|级别|等级|level|date"),
    tolerant=True,
    own_words=_NONE,
)
