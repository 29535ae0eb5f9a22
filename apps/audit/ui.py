from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, Link
from apps.core.roles import OVERSEERS

ADMIN_MENU.add(Link(_("Audit log"), "audit:list", order=90, roles=OVERSEERS))
