from django.utils.translation import gettext_lazy as _

from apps.core.lists import Column

OBSTACLE_COLUMNS = [
    Column(_("Row"), lambda note: note.row, numeric=True),
    Column(_("dam"), lambda note: note.dam),
    Column(_("Obstacle"), lambda note: note.text, link=lambda note: note.url),
]
