"""Makes the regions that a plan's rows go to."""

from collections.abc import Iterable

from apps.accounts.models import User
from apps.accounts.services import create_region, settle_region
from apps.imports.planning.directory import Place


def store_places(*, actor: User, places: Iterable[Place], reason: str) -> None:
    """Create the new ones, and move those whose place the ledger has settled. Each then has its `region`."""
    needed = {above for place in places for above in place.lineage}
    for place in sorted(needed, key=lambda place: [above.name for above in place.lineage]):
        parent = place.parent.region if place.parent else None
        if not place.region:
            place.region = create_region(
                actor=actor,
                name=place.name,
                parent=parent,
                code=place.code,
                level=place.level,
                awaits_city=place.awaits_city,
            )
        elif parent and place.is_settled_now:
            place.region = settle_region(
                actor=actor, region=place.region, parent=parent, level=place.level, reason=reason
            )
