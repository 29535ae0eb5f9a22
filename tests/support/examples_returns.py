from django.utils import timezone

from tests.support.return_templates import filled, taken, uploaded, workbook


def examples(county):
    """A template, a snapshot and the return that was filled from them."""
    template = uploaded(county.user, county.region, workbook({"A1": "{{ project.name }}"}), county.marker)
    snapshot = taken(county.user, county.region, timezone.localdate().year)
    return [template, snapshot, filled(county.user, snapshot, template)]
