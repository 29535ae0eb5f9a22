from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, Link
from apps.core.roles import ADMINISTRATORS, EDITORS

ADMIN_MENU.add(Link(_("Users"), "accounts:users", order=10, roles=ADMINISTRATORS))
ADMIN_MENU.add(Link(_("Regions"), "accounts:regions", order=20, roles=EDITORS))
