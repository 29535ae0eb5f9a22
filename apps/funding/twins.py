"""Warns where a programme or a plan would pay for one reservoir twice, under two records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.approvals.signable import OPEN, PENDING, Caution, Status
from apps.core.caching import remembered
from apps.core.db import id_batches, read_snapshot
from apps.core.stored_json import fingerprint
from apps.dams.models import Dam, DistinctPair
from apps.dams.records import surviving_id
from apps.dams.twins import twins_of
from apps.funding.models import Line, Programme, Project
from apps.portfolio.models import Scenario

_MOST_CAUTIONS = 10


@dataclass(frozen=True)
class TwinWarning:
    """`text` names the twin only if it lies in the programme's region, which every reader of the programme sees."""

    dam: Dam
    twin: Dam
    #: "both" if both are funded here, or else how far the twin's works are: "pending", "under_way" or "accepted".
    case: str
    text: str


def of_programme(programme: Programme) -> list[TwinWarning]:
    if programme.status not in OPEN:
        return []
    # The lines of its own region and year are its own, or those that it amends.
    others = Line.objects.exclude(programme__region=programme.region_id, programme__year=programme.year)
    return _warnings(programme.lines.funded(), others, programme.region)


def of_scenario(scenario: Scenario) -> list[TwinWarning]:
    others = Line.objects.exclude(programme__scenario=scenario)
    return _warnings(scenario.candidates.exclude(year=None), others, scenario.run.region)


def twin_cautions(programme: Programme) -> Iterator[Caution]:
    found = of_programme(programme)
    keys = [f"twins:{fingerprint([programme.pk, each.dam.pk, each.twin.pk, each.case])[:12]}" for each in found]
    url = f"{programme.get_absolute_url()}#twins"
    for key, each in zip(keys, found[:_MOST_CAUTIONS], strict=False):
        yield Caution(key, each.text, [programme.pk], url=url)
    if rest := keys[_MOST_CAUTIONS:]:
        text = _("Further pairs that may be funded twice: %(count)d.") % {"count": len(rest)}
        yield Caution(f"twins:{fingerprint(rest)[:12]}", text, [programme.pk], url=url)


@read_snapshot()
def _warnings(chosen: QuerySet[Any], others: QuerySet[Line], region: Region | None) -> list[TwinWarning]:
    works = others.exclude(measure=None).filter(programme__status__in=(*PENDING, Status.APPROVED))
    works = works.exclude(project__stage=Project.Stage.CANCELLED)
    funded = Dam.objects.filter(pk__in=chosen.values("dam"))
    among = Dam.objects.filter(Q(pk__in=chosen.values("dam")) | Q(pk__in=works.values_list(surviving_id())))
    pairs = remembered(
        ["funded twins", _state(funded), _state(among), _context()],
        lambda: twins_of(list(funded.select_related("region").defer("extra")), among),
        scope=None,
    )
    if not pairs:
        return []
    own, dams = set(funded.values_list("pk", flat=True)), _dams({pk for pair in pairs for pk in pair[:2]})
    facts = works.order_by("programme__year", "pk").values_list(
        surviving_id(), "project__stage", "programme__region__name", "programme__year"
    )
    latest = {dam: rest for dam, *rest in facts}
    path, found = (region.merged_into or region).path if region else "/", []
    for first, second, likeness in sorted(pairs):
        dam, twin = dams[first], dams[second]
        case, where = "both", ""
        if second not in own:
            stage, name, year = latest[second]
            case = "pending" if not stage else "accepted" if stage == Project.Stage.ACCEPTED else "under_way"
            # As in other warnings, a higher region's programme is named by its region and year.
            where = _("See the programme of %(region)s for %(year)d.") % {"region": name, "year": year}
        if twin.region.path.startswith(path):
            same = _("%(dam)s and %(twin)s are probably one dam.") % {"dam": _label(dam), "twin": _label(twin)}
            sentences: Sequence[str] = (same, _consequence(case), where, likeness.describe())
        else:
            same = _("%(dam)s is probably also registered in another region.") % {"dam": _label(dam)}
            sentences = (same, _("That record is in a programme too. Ask the region above to compare the two."))
        found.append(TwinWarning(dam, twin, case, " ".join(filter(None, sentences))))
    return found


def _consequence(case: str) -> str:
    return {
        "both": _("Both would be funded."),
        "pending": _("The second is in a programme that is being signed."),
        "under_way": _("The second has funded works in hand."),
        "accepted": _("The second has had works, which were accepted."),
    }[case]


def _label(dam: Dam) -> str:
    """Twins often have one name."""
    return f"{dam} ({', '.join(filter(None, [dam.name and dam.code, dam.region.name]))})"


def _state(dams: QuerySet[Dam]) -> list[Any]:
    return list(dams.order_by("pk").values_list("pk", "version", "region"))


def _context() -> list[Any]:
    """What `twins_of` reads beside the dams."""
    return [
        list(Region.objects.values_list("path", "full_name")),
        list(DistinctPair.objects.values_list("first", "second")),
    ]


def _dams(ids: set[int]) -> dict[int, Dam]:
    rows = Dam.objects.select_related("region").defer("extra")
    return {dam.pk: dam for batch in id_batches(ids) for dam in rows.filter(pk__in=batch)}
