"""Django's command, with an audit event."""

from typing import Any

from django.contrib.auth.management.commands import createsuperuser
from django.db.models.signals import post_save

from apps.accounts.models import User
from apps.accounts.services.shell import CREATED
from apps.audit import log
from apps.core.models import snapshot


def _record(instance: User, **_: Any) -> None:
    log.record(actor=None, action=CREATED, subject=instance, after=snapshot(instance, ["username", "email"]))


class Command(createsuperuser.Command):
    def handle(self, *args: Any, **options: Any) -> None:
        post_save.connect(_record, sender=User)
        try:
            super().handle(*args, **options)
        finally:
            post_save.disconnect(_record, sender=User)
