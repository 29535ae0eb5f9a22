from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, Link

ADMIN_MENU.add(Link(_("Jobs"), "jobs:list", order=80))
