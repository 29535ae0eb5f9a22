from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.core.navigation import ADMIN_MENU, DAM_ACTIONS, DAM_PANELS, HOME_TASKS, Link, Panel
from apps.core.roles import EDITORS, OVERSEERS
from apps.dams.tables import REGISTER_ACTIONS
from apps.imports.tables import IMPORT_ACTIONS
from apps.mending.merging.overview import merge_button, merged_records
from apps.mending.quality.tasks import quality_tasks
from apps.mending.views import voiding

DAM_ACTIONS.add(merge_button)
DAM_ACTIONS.add(voiding.dam_actions)
IMPORT_ACTIONS.add(voiding.import_actions)
DAM_PANELS.add(Panel("mending/merging/panel.html", merged_records, order=90))
ADMIN_MENU.add(Link(_("Data quality"), "mending:quality", order=6, roles=(*EDITORS, *OVERSEERS)))
HOME_TASKS.add(quality_tasks)
REGISTER_ACTIONS.add(lambda user: [(_("Data quality"), reverse("mending:quality"))])
