"""A link to an event's page, for a user who met the event in a list but may not read the log as a whole."""

from contextlib import suppress
from datetime import timedelta

from django.core import signing

from apps.audit.models import AuditEvent
from apps.core.models import Actor

_LIFE = timedelta(hours=1)
_SALT = "audit.event"


def link_for(user: Actor, event: AuditEvent) -> str:
    return f"{event.get_absolute_url()}?listed={signing.dumps([user.pk, event.pk], salt=_SALT)}"


def was_listed(user: Actor, event_id: int, token: str) -> bool:
    with suppress(signing.BadSignature):
        return bool(signing.loads(token, salt=_SALT, max_age=_LIFE) == [user.pk, event_id])
    return False
