from collections.abc import Iterator
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError
from django.utils.translation import gettext as _

from apps.accounts.services import first_account_path


class Command(BaseCommand):
    help = "Print the link that creates the first account of an empty installation."

    def handle(self, *args: Any, **options: Any) -> None:
        if not (lines := list(first_account_link(settings.SITE_URL))):
            raise CommandError(_("The first account has already been created. Log in with it."))
        self.stdout.write("\n".join(lines))


def first_account_link(address: str) -> Iterator[str]:
    if path := first_account_path():
        yield _("There is no account yet. Create the first one at %(link)s") % {"link": address + path}
