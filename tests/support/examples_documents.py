from apps.reports.services import order_document
from tests.support.world import run_jobs


def examples(county):
    """A finished document."""
    document = order_document(actor=county.user, kind="programme", subject_id=county["programme"].pk, language="en")
    run_jobs()
    document.refresh_from_db()
    assert document.sha256
    return [document]
