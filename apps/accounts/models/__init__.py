from apps.accounts.models.areas import Area
from apps.accounts.models.regions import (
    FormerPlace,
    Region,
    RegionQuerySet,
    ids_in,
    is_county_name,
    own_name,
    regions_of,
)
from apps.accounts.models.users import PANEL_ROLES, Membership, Receipt, SecondFactor, Tally, Token, User, UserQuerySet
