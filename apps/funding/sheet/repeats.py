"""Tells which of a table's payments a project's accounts hold already.

A row is known by what it says, never by its file or its place there. Each stored payment answers for one row only,
so two equal rows are two payments, and stay two however often they come.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import Enum, auto
from functools import lru_cache

from apps.core.tables.cells import squash
from apps.funding.models import Payment

# How the keys of imported payments begin.
FROM_ROW, FROM_TOTAL = "import:row:", "import:total:"
# All three are judgement.
NEAR_DAYS = 7  # a payment is often typed with the day of typing
SIMILAR_DAYS = 25  # less than a month, so that monthly instalments raise no doubt
_SERIAL_DIGITS = 6  # shorter voucher numbers may begin again each month


class Likeness(Enum):
    SAME = auto()
    PROBABLY_SAME = auto()
    REVERSED = auto()
    CONTRADICTED = auto()
    REPLACED = auto()  # an imported row seems to have been given another amount
    SIMILAR = auto()  # a new payment, but worth a look


@lru_cache(maxsize=4096)
def _numbers(reference: str) -> str:
    """记-012 and 记账12号 are one voucher. A text without a number is a remark."""
    return " ".join(digits.lstrip("0") or "0" for digits in re.findall(r"\d+", reference.translate(_HALF_WIDTH)))


_HALF_WIDTH = str.maketrans("０１２３４５６７８９", "0123456789")


def _days(row: Payment, stored: Payment) -> int:
    return abs((row.made_on - stored.made_on).days)


def _same_sum(row: Payment, stored: Payment) -> bool:
    return (row.source, row.amount_fen) == (stored.source, stored.amount_fen)


def _identical(row: Payment, stored: Payment) -> bool:
    return (
        row.made_on == stored.made_on and _same_sum(row, stored) and squash(row.reference) == squash(stored.reference)
    )


def _vouchers_agree(row: Payment, stored: Payment) -> bool:
    return len({_numbers(row.reference), _numbers(stored.reference)} - {""}) < 2


def _same_day(row: Payment, stored: Payment) -> bool:
    return _same_sum(row, stored) and _shares_day(row, stored)


def _same_voucher(row: Payment, stored: Payment) -> bool:
    if not (number := _numbers(row.reference)) or number != _numbers(stored.reference):
        return False
    is_near = _days(row, stored) <= NEAR_DAYS or row.made_on.replace(day=1) == stored.made_on.replace(day=1)
    return is_near or len(number) >= _SERIAL_DIGITS


def _other_day(row: Payment, stored: Payment) -> bool:
    if not _same_sum(row, stored):
        return False
    return _same_voucher(row, stored) or (_days(row, stored) <= NEAR_DAYS and _vouchers_agree(row, stored))


def _corrects(row: Payment, stored: Payment) -> bool:
    """The same voucher, with either another amount or another source."""
    is_alike = row.source == stored.source or row.amount_fen == stored.amount_fen
    return is_alike and _same_voucher(row, stored) and squash(row.reference) == squash(stored.reference)


def _replaces(row: Payment, stored: Payment) -> bool:
    return stored.key.startswith(FROM_ROW) and row.source == stored.source and _shares_day(row, stored)


def _shares_day(row: Payment, stored: Payment) -> bool:
    return row.made_on == stored.made_on and _vouchers_agree(row, stored)


def _similar(row: Payment, stored: Payment) -> bool:
    if _same_sum(row, stored):
        has_voucher = bool(_numbers(row.reference)) and _numbers(row.reference) == _numbers(stored.reference)
        return has_voucher or _days(row, stored) <= SIMILAR_DAYS
    return (row.source == stored.source or row.amount_fen == stored.amount_fen) and _shares_day(row, stored)


# The surest likeness is tried first for all rows, so that the order of the rows does not matter.
_TESTS: Sequence[tuple[Callable[[Payment, Payment], bool], bool, Likeness]] = (
    (_identical, False, Likeness.SAME),
    (_same_day, False, Likeness.SAME),
    (_same_day, True, Likeness.REVERSED),
    (_other_day, False, Likeness.PROBABLY_SAME),
    (_other_day, True, Likeness.REVERSED),
    (_corrects, False, Likeness.CONTRADICTED),
    (_replaces, False, Likeness.REPLACED),
    (_similar, False, Likeness.SIMILAR),
)


def is_imported(typed: Payment, accounts: Sequence[Payment]) -> bool:
    """Whether a table has probably brought this money into the accounts, in a row or in a total."""
    undone = reversed_ids(accounts)
    standing = [each for each in accounts if each.pk not in undone and each.kind == typed.kind]
    return any(
        each.source == typed.source and typed.made_on <= each.made_on
        if each.key.startswith(FROM_TOTAL)
        else each.key.startswith(FROM_ROW) and (_same_day(each, typed) or _other_day(each, typed))
        for each in standing
    )


def reversed_ids(payments: Iterable[Payment]) -> set[int]:
    return {payment.reverses_id for payment in payments if payment.reverses_id}


def compare(rows: Sequence[Payment], accounts: Sequence[Payment]) -> dict[int, tuple[Likeness, Payment]]:
    """By the index of each row that is like a stored payment of its project: how, and which."""
    undone = reversed_ids(accounts)
    free: dict[tuple[str, bool], list[Payment]] = defaultdict(list)
    for stored in accounts:
        if not stored.reverses_id and not stored.key.startswith(FROM_TOTAL):
            free[stored.kind, stored.pk in undone].append(stored)
    found: dict[int, tuple[Likeness, Payment]] = {}
    order = sorted(enumerate(rows), key=lambda pair: (pair[1].made_on, pair[1].amount_fen, pair[1].reference))
    for test, is_reversed, likeness in _TESTS:
        for index, row in order:
            pool = free[row.kind, is_reversed]
            if index not in found and (match := next((each for each in pool if test(row, each)), None)):
                found[index] = likeness, match
                pool.remove(match)
    return found
