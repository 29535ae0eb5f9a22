from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, Link

ADMIN_MENU.add(Link(_("Criteria sets"), "assessments:criteria_list", order=35))
