"""Headers that take their meaning from the columns before them: 库容 after a level, 完工时间 after a repair."""

import re
from collections.abc import Iterator
from contextlib import suppress

from django.utils.translation import gettext as _

from apps.core.tables import BadCell, CellContext, DoubtfulCell, year
from apps.core.tables.cells import fold, squash
from apps.core.tables.model import Outline, Rereading
from apps.core.tables.spellings import split_notes

from .kept_text import ledger_vocabulary
from .repairs import is_end, vague_header_doubt

_STORAGE = re.compile(r"(相应的?|对应的?|corresponding ?)?(?:库容|storage|capacity)(?![a-z])(?! ?[a-z]{4}|系数|曲线)")
_LEVEL = re.compile("水位|level|pool")
_AT_LEVEL = {
    "正常|兴利|normal|fullsupply": "正常库容",
    "死|dead": "死库容",
    "校核|最高洪水|check|max": "校核洪水位相应库容",
}
_REPAIR = re.compile("加固|除险|整治|维修|[改扩续重]建|改造|rehab|repair|reinforc|upgrad|remedia")
_REINFORCEMENT_START = re.compile("(?:加固|除险).*(?:开工|开始)|reinforc.*start")
_START = re.compile("开工|开始|start")
_COLUMNS_BACK = 4
# Judgement: most dams are older, and most repairs later.
_REPAIRS_SINCE = 1998


def reread(outline: Outline) -> dict[int, Rereading]:
    return dict((*_storages(outline), *_completions(outline)))


def _field_of(path: tuple[str, ...]) -> str | None:
    return match.field.key if (match := ledger_vocabulary().match_path(path)) else None


def _storages(outline: Outline) -> Iterator[tuple[int, Rereading]]:
    paths, at_level = outline.paths, {}
    for index, path in enumerate(paths[1:], 1):
        names = [part for part in path if not ledger_vocabulary().is_unit(part)]
        before = squash(" ".join(paths[index - 1]))
        word = _STORAGE.match(fold(names[-1])) if names else None
        own_group = len(names) > 1 and names[0] not in paths[index - 1]
        if word and not own_group and _LEVEL.search(before) and not _STORAGE.search(before):
            unit = (fold(names[-1])[word.end() :], *path[path.index(names[-1]) + 1 :])
            meant = next((name for words, name in _AT_LEVEL.items() if re.search(words, before)), "")
            if len(names) > 1 and squash(paths[index - 1][-1]).startswith("水位"):  # 校核洪水位 over 水位 and 库容
                level_unit = "".join(f"({note})" for note in split_notes(paths[index - 1][-1])[1])
                if _field_of(level := (split_notes(names[0])[0] + level_unit,)):
                    yield index - 1, Rereading(level)
            at_level[index] = (meant + unit[0], *unit[1:]) if meant else (), bool(word[1]) or len(names) > 1
    totals = [i for i, path in enumerate(paths) if i not in at_level and _field_of(path) == "capacity_m3"]
    for index, (path, says_so) in at_level.items():
        where = {"level": " ".join(paths[index - 1])}
        if _field_of(path) == "capacity_m3":
            yield index, Rereading(() if totals else path)
        elif says_so or totals or len(at_level) > 1:
            doubt = _("This is taken for the storage at “%(level)s”, not for the total capacity (--map capacity_m3=…).")
            yield index, Rereading(path, "capacity_m3", "" if totals else doubt % where)
        else:
            doubt = _(
                "This is read as the total capacity. If it is the storage at “%(level)s”, "
                "keep the column as text (--map capacity_m3=)."
            )
            yield index, Rereading(paths[index], "capacity_m3", doubt % where)


def _completions(outline: Outline) -> Iterator[tuple[int, Rereading]]:
    paths = outline.paths
    for index, path in enumerate(paths):
        if not path or not is_end(path[-1]) or _field_of(path) != "year_completed":
            continue
        before = [squash(" ".join(other)) for other in paths[max(0, index - _COLUMNS_BACK) : index]]
        if before and vague_header_doubt(" ".join(paths[index - 1])):
            continue  # `read_with_repairs` compares the two columns' dates
        if not any(_REPAIR.search(fold(text)) for text in (*before, *outline.titles)) or not _is_late(outline, index):
            continue
        has_own = any(_field_of(other) == "reinforced_on" for other in paths)
        if before and _START.search(before[-1]) and _REINFORCEMENT_START.search("".join(before[-2:])) and not has_own:
            doubt = _("This is read as the end of the reinforcement, not as the year in which the dam was completed.")
            unit = "".join(f"({note})" for note in split_notes(path[-1])[1])
            yield index, Rereading(("除险加固完工时间" + unit,), "year_completed", doubt)
        else:
            doubt = _(
                "This seems to be the end of a repair, so it is kept as text. "
                "Say whether it is that (--map reinforced_on=…) or the dam's completion (--map year_completed=…)."
            )
            yield index, Rereading((), "year_completed", doubt)


def _is_late(outline: Outline, index: int) -> bool:
    years = []
    for cell in outline.cells(index)[:200]:
        with suppress(BadCell, DoubtfulCell):
            years.append(year(cell, CellContext()) or _REPAIRS_SINCE)
    return 2 * sum(each >= _REPAIRS_SINCE for each in years) > len(years)
