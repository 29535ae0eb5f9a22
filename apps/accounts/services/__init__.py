"""Everything that changes regions, users, roles and tokens."""

from apps.accounts.services.regions import create_region, may_add_region

__all__ = ["create_region", "may_add_region"]
