from django.utils import timezone

from apps.funding.services.contracts import change_terms, record_variation
from apps.funding.services.delivery import record_payment
from apps.funding.services.progress import report_progress


def examples(county):
    project, marker, today = county["project"], county.marker, timezone.localdate()
    common = {"actor": county.user, "project": project}
    change_terms(**common, version=project.current().version, values={"contractor": marker, "contract_fen": 100})
    made = [
        record_payment(**common, key=marker, source="central", amount_fen=1, made_on=today, reference=marker),
        record_variation(**common, key=marker, amount_fen=1, made_on=today, reason=marker),
        report_progress(**common, as_of=today, percent=5, note=marker),
    ]
    project.refresh_from_db()
    return made
