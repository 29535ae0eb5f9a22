from django.utils.translation import gettext_lazy as _

from apps.core.navigation import MAIN_MENU, Link

MAIN_MENU.add(Link(_("Programmes"), "funding:programmes", order=80))
