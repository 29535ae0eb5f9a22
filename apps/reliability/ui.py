from django.utils.translation import gettext_lazy as _

from apps.core.navigation import DAM_TABS, MAIN_MENU, Link

MAIN_MENU.add(Link(_("Reliability"), "reliability:list", order=45))
DAM_TABS.add(Link(_("Reliability"), "reliability:dam", order=45))
