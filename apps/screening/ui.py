from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import ADMIN_MENU, DAM_PANELS, DAM_TABS, MAIN_MENU, Link, Panel
from apps.dams.models import Dam
from apps.screening.explanation import explain_today
from apps.screening.selectors import better_evidence


def _screened(user: User, dam: Dam) -> dict[str, Any] | None:
    """Only while the dam stands, and a screening is the best that is known of it."""
    return None if dam.status == Dam.Status.RETIRED or better_evidence(dam) else {"explanation": explain_today(dam)}


MAIN_MENU.add(Link(_("Screening"), "screening:list", order=20))
DAM_TABS.add(Link(_("Screening"), "screening:dam", order=20))
DAM_PANELS.add(Panel("screening/panel.html", _screened, order=5))
ADMIN_MENU.add(Link(_("Screening constants"), "screening:sets", order=36))
