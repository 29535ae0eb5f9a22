from apps.dams.models import Dam
from apps.mending.services.merging import merge_dams, undo_merge


def merge(world, survivor, other, *, actor=None, **take):
    """Each keyword names a difference, and gives the record whose value is taken."""
    return merge_dams(
        actor=actor or world.engineer,
        survivor=survivor,
        other=other,
        version=survivor.current().version,
        other_version=other.current().version,
        reason="同一座水库",
        take={key: dam.pk for key, dam in take.items()},
    )


def unmerge(world, other, *, actor=None):
    version = stored(other).surviving.version
    return undo_merge(actor=actor or world.engineer, dam=other, version=version, reason="并非同一座")


def stored(dam):
    return Dam.with_removed.get(pk=dam.pk)
