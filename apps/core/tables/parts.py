"""One value over several columns: degrees, minutes and seconds, or year, month and day."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from .cells import Cell, fold, is_unknown, show, squash

Path = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Parts:
    """`words` are each part's names as a pattern, and `marks` what is written after it in the joined cell."""

    words: tuple[str, str, str]
    marks: str
    #: The largest value of the second and of the third part.
    most: tuple[int, int]
    #: A value without its second part is too coarse to use.
    needs_second: bool = False

    @cached_property
    def _patterns(self) -> list[re.Pattern[str]]:
        # In brackets, first or last; 建成年月 and 度分秒 name several parts, and so none.
        alone = r"(?<![年月分])(?<![^经纬]度)(?<![年月分][/.、])(?<![^经纬]度[/.、])"
        apart = r"(?:(?<![a-z])|(?<=lat|lon|lng)|(?<=long|tude))"
        return [
            re.compile(rf"[(\[](?:{words})[)\]]|{alone}{apart}(?:{words})$|^(?:{words})(?=[ _][a-z])")
            for words in self.words
        ]

    def split(self, path: Path) -> tuple[Path, int | None]:
        """The header without the name of its part, and that part's position."""
        text = fold(path[-1]).replace("′′", "″").replace("''", "″") if path else ""
        for position in (2, 1, 0):
            rest, count = self._patterns[position].subn(" ", text, 1)
            if count and not (text.endswith(("经度", "纬度")) and rest.strip().endswith(("经", "纬"))):
                return (*path[:-1], *filter(None, [rest.strip(" /_-")])), position
        return path, None

    def join(self, cells: Sequence[Cell]) -> Cell:
        texts = ["" if is_unknown(cell) else show(cell).rstrip(_TYPED_MARKS) for cell in cells]
        if not any(texts[1:]):
            coarse = self.needs_second and re.fullmatch(r"-?\d+", texts[0])
            return f"{texts[0]}{self.marks[0]}?{self.marks[1]}" if coarse else cells[0]
        if re.fullmatch(r"\d{4}\D+\d+.*", texts[0]):  # already a whole date
            return cells[0]
        while not texts[-1]:
            texts.pop()
        return "".join(f"{text or '?'}{mark}" for text, mark in zip(texts, self.marks, strict=False))


_TYPED_MARKS = "°度′'’分″\"”秒年月日号份 "
ANGLE = Parts(
    ("度|°|deg(?:rees?)?|d", "分|['′’]|min(?:utes?|s)?|m", '秒|["″”]|sec(?:onds?|s)?|s'), "°′″", (59, 60), True
)
DATE = Parts(("年[份度]?|year|yr|yyyy", "月份?|month|mm", "日|day|dd"), "年月日", (12, 31))


def later_parts(parts: Parts, paths: Sequence[Path], first: int, cells: Callable[[int], list[Cell]]) -> list[int]:
    """The columns that continue the one at `first`, in order."""
    stem, position = parts.split(paths[first])
    if position:
        return []
    found = [first]
    for wanted in (1, 2):
        fitting = [
            index
            for index in range(first + 1, len(paths))
            for other, its in [parts.split(paths[index])]
            if its == wanted
            if _name(other) == _name(stem) != "" or (index == found[-1] + 1 and _is_within(other, stem))
        ]
        beside = found[-1] + 1
        unheaded = beside < len(paths) and paths[beside] in ((), paths[first])
        if not fitting and unheaded and _may_be_parts(cells(first), cells(beside), parts.most[wanted - 1]):
            fitting = [beside]
        if not fitting:
            break
        found.append(fitting[0])
    return found[1:]


def _name(path: Path) -> str:
    return squash("".join(path))


def _is_within(other: Path, stem: Path) -> bool:
    """建成月 may follow 建成时间, and a bare 分 anything."""
    return _name(other) in _name(stem)


def _may_be_parts(firsts: list[Cell], others: list[Cell], most: int) -> bool:
    """Under one merged header, only the numbers tell."""
    wholes = [re.fullmatch(r"-?\d{1,4}", show(cell).rstrip(_TYPED_MARKS)) for cell in firsts]
    small = [re.fullmatch(r"(\d\d?)(?:\.\d+)?", show(cell).rstrip(_TYPED_MARKS)) for cell in others]
    fitting = sum(1 for number in small if number and int(number[1]) <= most)
    return 2 * sum(map(bool, wholes)) > len(wholes) and 2 * fitting > len(small)
