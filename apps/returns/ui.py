from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, Link
from apps.core.roles import ADMINISTRATORS

ADMIN_MENU.add(Link(_("Templates of returns"), "returns:templates", order=70, roles=ADMINISTRATORS))
