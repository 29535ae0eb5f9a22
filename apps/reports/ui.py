from django.utils.translation import gettext_lazy as _

from apps.core.navigation import DAM_TABS, Link

DAM_TABS.add(Link(_("Timeline"), "reports:timeline", order=70))
