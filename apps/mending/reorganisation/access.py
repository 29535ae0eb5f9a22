"""Who gains or loses a role over which regions."""

from collections import defaultdict
from dataclasses import dataclass

from apps.accounts.models import Membership, Region
from apps.mending.reorganisation.plan import Plan


@dataclass(frozen=True)
class Access:
    """`gains` and `loses` are today's full names, each of which stands for all below it too."""

    user: str
    role: str
    role_label: str
    gains: list[str]
    loses: list[str]


def changes_of_access(plan: Plan) -> list[Access]:
    held: dict[tuple[int, str], list[Membership]] = defaultdict(list)
    for membership in plan.memberships:
        held[membership.user_id, membership.role].append(membership)
    regions = {region.pk: region for region in (*plan.survivors.values(), *(one.region for one in plan.changes))}
    found = []
    for roles in held.values():
        now = {membership.region_id for membership in roles}
        later = {plan.after(membership.region).pk for membership in roles if not plan.ends(membership)}
        before = {pk for pk, region in regions.items() if now.intersection(region.lineage)}
        after = {pk for pk, region in regions.items() if later.intersection(plan.after(region).lineage)}
        if before != after:
            first = roles[0]
            gains, loses = _topmost(regions, after - before), _topmost(regions, before - after)
            found.append(Access(first.user.signature, first.role, first.get_role_display(), gains, loses))
    return sorted(found, key=lambda access: (not access.gains, access.user, access.role))


def _topmost(regions: dict[int, Region], ids: set[int]) -> list[str]:
    return sorted(regions[pk].full_name for pk in ids if ids.isdisjoint(regions[pk].lineage[:-1]))
