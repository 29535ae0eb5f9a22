"""Whatever happens to works, each fen of their cost is either paid before the plan or charged to one of its years."""

from datetime import date
from random import Random

from apps.funding.plans.ledger import Funded, _due_by_year_end
from apps.portfolio.phasing import instalments


def test_instalments_add_up_to_the_fen():
    assert instalments(1001, [30, 40, 30]) == [300, 400, 301]
    assert instalments(7, []) == [7]


def test_what_is_due_never_falls_and_ends_at_the_cost():
    dice, years = Random(21), range(2030, 2035)
    for _case in range(2000):
        start, approved = dice.randint(2027, 2034), dice.randint(0, 1000)
        phasing, finish = dice.choice([[], [100], [50, 50], [30, 40, 30]]), dice.randint(2027, 2038)
        cost = dice.choice([approved, dice.randint(0, 1500)])
        planned = dice.choice([None, date(finish, 6, 1)])
        works = Funded(1, "", "", 1, start, approved, phasing, cost, planned_finish_on=planned)
        due = _due_by_year_end(works, dice.randint(0, cost), finish, years)
        assert due == sorted(due)
        assert due[-1] == cost
        assert not any(fen for year, fen in zip(years, due, strict=True) if year < start)
