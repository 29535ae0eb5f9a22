from types import SimpleNamespace

import pytest
from django.apps import apps
from django.core import mail
from django.db import connection, transaction
from django.forms import BoundField
from django.test import override_settings
from django.utils import translation

from tests.security.network import THIS_MACHINE, only_hosts
from tests.security.story import Story
from tests.security.tour import HOSTILE, Tour
from tests.support.world import World


@pytest.fixture(scope="session")
def toured(django_db_setup, django_db_blocker):
    """What the hostile story and the tour after it brought forth. The database is left as it was."""
    seen, as_widget = SimpleNamespace(form_fields={}), BoundField.as_widget

    def note_field(bound, *args, **options):
        seen.form_fields[type(bound.form).__name__, bound.name] = bound.field
        return as_widget(bound, *args, **options)

    with (
        django_db_blocker.unblock(),
        transaction.atomic(),
        translation.override("en"),
        override_settings(EMAIL_HOST="localhost"),  # tests keep their mail in memory
        pytest.MonkeyPatch.context() as patch,
        only_hosts(THIS_MACHINE | {connection.settings_dict["HOST"]}) as seen.outside,
    ):
        patch.setattr(BoundField, "as_widget", note_field)
        mail.outbox = []
        story = Story(World(), HOSTILE).tell()
        seen.writes, seen.answers = story.writes, Tour(story).go()
        seen.emails = [message.message().as_bytes() for message in mail.outbox]
        ours = [model for model in apps.get_models() if model.__module__.startswith("apps.")]
        seen.rows = {model: list(model._base_manager.values()) for model in ours}
        transaction.set_rollback(True)
    return seen
