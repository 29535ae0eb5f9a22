"""The reasons that people gave for a project's delay or overrun, as a plan keeps them."""

from collections.abc import Sequence

from apps.audit.models import AuditEvent
from apps.core.among import among
from apps.funding.models import Project, Variation
from apps.funding.plans.ledger import Commitment


def with_reasons(commitments: Sequence[Commitment]) -> list[Commitment]:
    """Add the reason for each project's last change of its planned finish, and for its last variation upwards."""
    ids = [each.project for each in commitments]
    events = AuditEvent.objects.filter(among("object_id", ids), object_type=Project._meta.label_lower)
    changes = events.exclude(reason="").order_by("pk").values_list("object_id", "after", "reason")
    later = {pk: reason for pk, after, reason in changes if "planned_finish_on" in after}
    variations = Variation.objects.filter(among("project", ids), amount_fen__gt=0, reverses=None, reversal=None)
    dearer = dict(variations.order_by("pk").values_list("project", "reason"))
    return [
        each._replace(why_later=later.get(each.project, ""), why_dearer=dearer.get(each.project or 0, ""))
        for each in commitments
    ]
