from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.core.navigation import ADMIN_MENU, HOME_TASKS, Link, Task
from apps.core.roles import EDITORS
from apps.dams.tables import REGISTER_ACTIONS
from apps.imports.adoption import has_texts_to_adopt
from apps.imports.models import LedgerImport

ADMIN_MENU.add(Link(_("Imports"), "imports:list", order=5, roles=EDITORS))


@HOME_TASKS.add
def waiting_previews(user: User) -> Iterator[Task]:
    ids = list(LedgerImport.objects.visible_to(user).waiting_for(user).values_list("pk", flat=True))
    url = reverse("imports:detail", args=ids) if len(ids) == 1 else f"{reverse('imports:list')}?mine=waiting"
    yield Task(_("Uploaded ledgers to confirm or discard"), len(ids), url)


@REGISTER_ACTIONS.add
def _adoption(user: User) -> Iterator[tuple[Any, str]]:
    if has_texts_to_adopt(user):
        yield _("Adopt values kept as text"), reverse("imports:adopt")
