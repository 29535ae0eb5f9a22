"""What merging adds to a dam's overview."""

from collections.abc import Iterator
from typing import Any

from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.models import User
from apps.core.roles import EDITORS
from apps.dams.models import Dam


def merge_button(user: User, dam: Dam) -> Iterator[tuple[str, str]]:
    if user.holds(EDITORS, dam.region):
        yield _("Merge with another record"), reverse("mending:merge_find", args=[dam.pk])


def merged_records(user: User, dam: Dam) -> dict[str, Any] | None:
    records = list(Dam.with_removed.visible_to(user).filter(merged_into=dam))
    return {"records": records} if records else None
