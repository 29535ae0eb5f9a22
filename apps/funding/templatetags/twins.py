from typing import Any

from django import template

from apps.core.roles import EDITORS, READERS
from apps.funding import twins
from apps.funding.models import Programme
from apps.portfolio.models import Scenario

register = template.Library()


@register.inclusion_tag("funding/parts/twins.html", takes_context=True)
def twin_warnings(context: template.Context, subject: Programme | Scenario) -> dict[str, Any]:
    """Each warning, with whether the reader sees the twin and may edit both dams."""
    request = context["request"]
    found = twins.of_programme(subject) if isinstance(subject, Programme) else twins.of_scenario(subject)
    holds = request.user.holds
    return {
        "back": request.path,
        "count": len(found),
        "warnings": [
            (each, holds(READERS, each.twin.region), all(holds(EDITORS, dam.region) for dam in (each.dam, each.twin)))
            for each in found
        ],
    }
