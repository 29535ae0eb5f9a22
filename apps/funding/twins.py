"""Warns where a programme or a plan would pay for one reservoir twice, under two records."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import orjson
from django.db.models import F, Q, QuerySet, Sum
from django.utils.translation import gettext as _

from apps.accounts.models import Region
from apps.approvals.signable import OPEN, PENDING, Caution, Status
from apps.core.among import among
from apps.core.caching import remembered
from apps.core.db import read_snapshot
from apps.core.stored_json import fingerprint
from apps.dams.likeness import COMPARED_FIELDS
from apps.dams.models import Dam, DistinctPair
from apps.dams.records import merged_groups, surviving_id
from apps.dams.twins import Twins, twins_among
from apps.funding.models import Line, Programme, Project
from apps.portfolio.models import Scenario
from apps.portfolio.scenarios.chosen import chosen_in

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
    return _warnings(programme.lines.funded().order_by().values_list("dam", flat=True), others, programme.region)


def of_scenario(scenario: Scenario) -> list[TwinWarning]:
    others = Line.objects.exclude(programme__scenario=scenario)
    return _warnings((each.dam for each in chosen_in(scenario)), others, scenario.run.region)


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
def _warnings(chosen: Iterable[int], others: QuerySet[Line], region: Region | None) -> list[TwinWarning]:
    works = others.exclude(measure=None).filter(programme__status__in=(*PENDING, Status.APPROVED))
    works = works.exclude(project__stage=Project.Stage.CANCELLED)
    own, groups = set(chosen), merged_groups()
    elsewhere = {groups[dam][0] if dam in groups else dam for dam in works.order_by().values_list("dam", flat=True)}
    if not (pairs := _pairs(own, own | elsewhere)):
        return []
    dams = _dams({pk for pair in pairs for pk in pair[:2]})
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


def _pairs(funded: set[int], ids: set[int]) -> list[Twins]:
    """The twins of the funded dams among these. Most edits raise a version but change nothing that is compared."""
    dams, key = Dam.with_removed.filter(among("pk", ids)).order_by(), [sorted(funded), _context()]
    state = dams.aggregate(
        ids=Sum("pk", filter=Q(removal="")), versions=Sum("version"), places=Sum(F("pk") * F("region"))
    )

    def search() -> list[Twins]:
        fields = ("pk", "region_id", "province_id", "removal", *COMPARED_FIELDS)
        rows = sorted(row for row in dams.values_list(*fields, named=True) if not row.removal)
        provinces = {row.province_id for row in rows if row.pk in funded}
        rows = [row for row in rows if row.province_id in provinces]
        compared = hashlib.sha256(orjson.dumps(list(map(tuple, rows)))).hexdigest()
        return remembered(["funded twins", key, compared], lambda: twins_among(rows, funded), scope=None)

    return remembered(["funded twins", key, sorted(ids), state], search, scope=None)


def _context() -> list[Any]:
    """What `twins_among` reads beside the dams."""
    return [
        list(Region.objects.values_list("path", "full_name")),
        list(DistinctPair.objects.values_list("first", "second")),
    ]


def _dams(ids: set[int]) -> dict[int, Dam]:
    rows = Dam.objects.select_related("region").defer("extra")
    return {dam.pk: dam for dam in rows.filter(among("pk", ids))}
