"""A snapshot's content with its words, in the active language."""

from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _

from apps.core.text import sentences
from apps.funding.models import Project
from apps.returns.catalogue import Size
from apps.returns.models import Snapshot
from apps.returns.snapshots.projects import Row


def notices(content: Row) -> list[str]:
    """What the totals lack."""
    total = content["total"]
    counted = {
        "arrival_unknown": _("Projects with no arrival recorded, left out of what has arrived: %(count)d."),
        "unreported": _("Works under way with no progress reported, left out of the per cent complete: %(count)d."),
        "unscheduled": _("Projects with no planned finish, due at the end of their last budget year: %(count)d."),
    }
    early = _("The period had not ended: these figures are as at %(day)s.") % {"day": content["as_of"]}
    lacking = [text % {"count": total[name]} for name, text in counted.items() if total[name]]
    return [early, *lacking] if content["is_provisional"] else lacking


def groups(content: Row) -> dict[str, Any]:
    """Under the names of the catalogue's groups."""
    region, cities = content["region"], content["cities"]
    own = _("Directly under %(region)s") % {"region": region["name"]} if len(cities) > 1 else region["name"]
    names = {city["id"]: city["name"] for city in cities} | {region["id"]: own}
    sizes, stages = ({value: str(label) for value, label in kind.choices} for kind in (Size, Project.Stage))
    projects = [
        row | {"city_name": names[row["city"]], "size": sizes[row["size"]], "stage": stages[row["stage"]]}
        for row in content["projects"]
    ]
    return {
        "total": content["total"],
        "city": [city | {"name": names[city["id"]]} for city in cities],
        "size": [size | {"name": sizes[size["id"]]} for size in content["sizes"]],
        "budget_year": [year | {"name": str(year["id"])} for year in content["budget_years"]],
        "project": projects,
        "current_project": [
            row
            for row, stored in zip(projects, content["projects"], strict=True)
            if stored["stage"] != "cancelled" and (not row["accepted_on"] or row["accepted_on"] >= str(content["year"]))
        ],
        "late_project": [row for row in projects if row["is_late"]],
    }


def fields_of(snapshot: Snapshot) -> dict[str, Any]:
    """All that a template can read."""
    content = snapshot.content
    return groups(content) | {
        "region": content["region"]["name"],
        "region_code": content["region"]["code"],
        "year": content["year"],
        "month": content["month"] or 12,
        "period": str(snapshot.period),
        "as_of": content["as_of"],
        "is_provisional": content["is_provisional"],
        "notice": sentences(*notices(content)),
        "taken_on": timezone.localdate(snapshot.finished_at).isoformat(),
        "taken_by": content["taken_by"],
        "snapshot": snapshot.pk,
        "fingerprint": snapshot.fingerprint,
    }
