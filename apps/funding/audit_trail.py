"""A programme's part of the audit log."""

from typing import Any

import django_filters
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from apps.approvals.models import Approval
from apps.audit.models import AuditEvent
from apps.funding.models import Dossier, Payment, Programme, Project


def events_of(programme: Programme) -> QuerySet[AuditEvent]:
    """Its own, and those of its lines, approvals, ranking, scenario and dossier, and of its year's projects."""
    projects = Project.objects.filter(line__programme__region=programme.region_id, line__programme__year=programme.year)
    subjects: dict[str, Any] = {
        "funding.programme": [programme.pk],
        "funding.line": programme.lines.values("pk"),
        "approvals.approval": Approval.objects.of(programme).values("pk"),
        "portfolio.rankingrun": [programme.scenario.run_id],
        "portfolio.scenario": [programme.scenario_id],
        "funding.dossier": Dossier.objects.filter(programme=programme).values("pk"),
        "funding.project": projects.values("pk"),
        "funding.payment": Payment.objects.filter(project__in=projects).values("pk"),
    }
    return AuditEvent.objects.filter(
        Q(*(Q(object_type=kind, object_id__in=ids) for kind, ids in subjects.items()), _connector=Q.OR)
    )


def _visible_programmes(request: Any) -> QuerySet[Programme]:
    known = request is not None and request.user.is_authenticated
    return Programme.objects.visible_to(request.user).select_related("region") if known else Programme.objects.none()


class ProgrammeFilter(django_filters.ModelChoiceFilter):
    def __init__(self) -> None:
        super().__init__("object_id", queryset=_visible_programmes, label=_("Programme"))

    def filter(self, events: QuerySet[AuditEvent], programme: Programme | None) -> QuerySet[AuditEvent]:
        return events & events_of(programme) if programme else events
