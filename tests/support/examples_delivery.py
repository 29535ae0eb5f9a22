from django.utils import timezone

from apps.funding.services.delivery import record_payment


def examples(county):
    values = {"source": "central", "amount_fen": 1, "made_on": timezone.localdate(), "reference": county.marker}
    return [record_payment(actor=county.user, project=county["project"], key=county.marker, **values)]
