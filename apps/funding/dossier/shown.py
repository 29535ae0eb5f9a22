"""The amounts that an account must show. Its words change with the translations, but its money cannot."""

import re
from collections import Counter
from decimal import Decimal

from django.utils.translation import gettext as _

from apps.funding.dossier import layout
from apps.funding.dossier.archive import Archive
from apps.funding.dossier.differences import expect, reading, require
from apps.funding.dossier.phases import instalments
from apps.funding.dossier.plans import Plan
from apps.funding.dossier.recomputing import Row

_SHOWN_AMOUNT = re.compile(rb'data-amount="([\w.]+)">([^<]*)<')
_FEN_PER_WAN = 1_000_000


def amounts_of_programme(signed: Row) -> dict[str, int]:
    funded = [line for line in signed["lines"] if line["measure"]]
    totals = layout.totals(funded) | {"budget_fen": signed["budget_fen"]}
    amounts = Counter({f"total.{field}": fen for field, fen in totals.items()})
    for line in funded:
        amounts.update({f"{line['dam']}.{field}": line[field] for field in layout.AMOUNTS})
        for year, fen in instalments(signed["year"], line["amount_fen"], line.get("phasing", [])).items():
            amounts.update({f"{line['dam']}.{year}": fen, f"total.{year}": fen})
    return dict(amounts)


def amounts_of_plan(plan: Plan) -> dict[str, int]:
    content = plan.signed.content
    amounts = {f"year.{year}.{name}": fen for year, row in plan.years.items() for name, fen in row.items()}
    amounts |= {f"opening.{name}": content["opening"][name] for name in layout.OPENING_SIGNS}
    amounts |= {f"other.{year}": fen for year, fen in zip(plan.years, content["other_fen"], strict=True)}
    for number, row in enumerate(content["commitments"]):
        figures = {name: row[name] for name in ("approved_fen", "cost_fen", "paid_fen")}
        figures |= dict(zip(map(str, plan.years), row["by_year"], strict=True))
        amounts |= {f"commitment.{number}.{name}": fen for name, fen in figures.items()}
    for row in content["works"]:
        parts = instalments(row["year"], row["cost_fen"], row["phasing"])
        amounts |= {f"{row['dam']}.{year}": fen for year, fen in parts.items()}
        amounts[f"{row['dam']}.cost_fen"] = row["cost_fen"]
    return amounts


def check_accounts(archive: Archive, amounts: dict[str, int]) -> None:
    for name in layout.ACCOUNTS.values():
        with reading(name):
            unseen = dict(amounts)
            for text in archive.lines(name):
                for key, shown in _SHOWN_AMOUNT.findall(text):
                    fen = Decimal(shown.decode().replace(",", "")) * _FEN_PER_WAN
                    found = int(fen) if fen == int(fen) else float(fen)
                    expect(f"{name}: {key.decode()}", found, unseen.pop(key.decode()))
            require(not unseen, name, _("An amount that was signed is not shown."))
