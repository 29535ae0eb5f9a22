from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, DAM_TABS, Link
from apps.core.roles import OVERSEERS

DAM_TABS.add(Link(_("Timeline"), "reports:timeline", order=70))
ADMIN_MENU.add(Link(_("Admin site"), "admin:index", order=95, roles=OVERSEERS))
