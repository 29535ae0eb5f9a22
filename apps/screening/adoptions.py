"""The draft assessments that a screening's entries would become."""

from collections.abc import Mapping
from typing import Any

from django.utils import timezone

from apps.accounts.models import Region
from apps.assessments.services.screened_drafts import Adoption, Outcome
from apps.core.among import among
from apps.dams.models import Dam
from apps.screening.funded import Funded
from apps.screening.models import Screening
from apps.screening.selectors import as_estimates
from damrisk.screening import Facts, screen

COUNTS = (*map(str, Outcome), "outdated")


def adoptions(screening: Screening, region: Region | None, first: int | None) -> tuple[list[Adoption], int]:
    """The drafts for the `first` dams of the list in the region, and how many of those dams have changed since."""
    entries = screening.entries.exclude(rank=None)
    if region:
        entries = entries.filter(region__in=Region.with_merged.under(region))
    then = {dam: rest for dam, *rest in entries.values_list("dam", "province", "region", "facts")[:first]}
    regions = Region.objects.in_bulk()
    by_province: dict[int, list[Dam]] = {}
    standing = screening.dams_today().defer("extra")
    today = list(standing.filter(among("pk", then)) if first or region else standing)
    facts = Funded().corrected({dam.pk: Facts.of(dam) for dam in today})
    for dam in today:
        if dam.pk in then and then[dam.pk] == [dam.province_id, dam.region_id, facts[dam.pk].to_dict()]:
            dam.region = regions[dam.region_id]
            by_province.setdefault(dam.province_id, []).append(dam)
    source, day, drafts = str(screening)[:200], timezone.localdate(screening.finished_at), []
    for province, dams in by_province.items():
        own = [facts[dam.pk] for dam in dams]
        screened = screen(own, screening.constants_of(province), screening.criteria_of(province))
        found = zip(dams, as_estimates(screened), strict=True)
        drafts += [Adoption(dam, one.content, one.grade, source, day) for dam, one in found if one]
    return drafts, len(then) - len(drafts)


def counted(outcomes: Mapping[Any, int], outdated: int) -> dict[str, int]:
    return {name: outcomes.get(name, 0) for name in COUNTS} | {"outdated": outdated}
