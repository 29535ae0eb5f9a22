from django.utils.translation import gettext_lazy as _

from apps.core.navigation import DAM_TABS, MAIN_MENU, Link

MAIN_MENU.add(Link(_("Register"), "dams:list", order=10))
DAM_TABS.add(Link(_("Overview"), "dams:detail", order=0))
DAM_TABS.add(Link(_("Change log"), "dams:history", order=100))
