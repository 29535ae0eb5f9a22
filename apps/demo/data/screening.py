"""A province's first days: its register screened, a budget tried on it, and its worst dams adopted."""

from apps.assessments.services import submit_imported
from apps.core.exports import csv_bytes
from apps.core.money import FEN_PER_WAN
from apps.demo import synthetic
from apps.demo.data import signing
from apps.demo.data.jobs import finish
from apps.demo.data.people import Cast
from apps.imports.services import import_ledger
from apps.screening.services import batches, constants, plans, screenings

DAMS, ADOPTED = 200, 10


def add(cast: Cast) -> None:
    engineer, province = cast["engineer"], cast.newcomer
    import_ledger(actor=engineer, data=csv_bytes(synthetic.register(DAMS)), filename="初筛示例省台账（合成数据）.csv")
    screening = screenings.start_screening(actor=engineer, region=province)
    finish(screening.job)
    screening.refresh_from_db()
    finish(plans.start_plan(actor=engineer, screening=screening, budget_fen=8000 * FEN_PER_WAN).job)

    finish(batches.start_adoption(actor=engineer, screening=screening, first=ADOPTED))
    for batch in submit_imported(actor=engineer, region=province, reason=signing.REASON, source="screened"):
        signing.sign(cast, batch)
    finish(batches.start_measures(actor=engineer, region=province))

    draft = constants.start_set(actor=cast["admin"], region=province)
    values = {"values": {"yuan_per_person": 80_000}, "note": signing.REASON}
    signing.submit(cast, constants.update_set(actor=cast["admin"], row=draft, version=1, values=values), by="admin")
