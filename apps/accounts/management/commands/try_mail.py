from typing import Any

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.management import BaseCommand, CommandError, CommandParser
from django.core.validators import validate_email
from django.utils import translation
from django.utils.translation import gettext as _

from apps.core import mail
from apps.core.commands import BadInput, terminal_language


class Command(BaseCommand):
    help = "Send one email to try the mail settings. Exit 1, with the cause, if the mail server does not take it."
    requires_system_checks: list[str] = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("address", metavar="ADDRESS")

    def handle(self, *args: Any, address: str, **options: Any) -> None:
        with translation.override(terminal_language()):
            if not settings.EMAIL_HOST:
                raise BadInput(_("EMAIL_URL is not set, so no mail is sent."))
            try:
                validate_email(address)
                mail.send(subject=_("A test from damplatform"), body=_("The mail settings work."), to=address)
            except ValidationError:
                raise BadInput(_("%(address)s is not an email address.") % {"address": address}) from None
            except mail.MailError as error:
                raise CommandError(str(error)) from None
            message = _("The mail server took a mail from %(sender)s to %(address)s. See that it arrives.")
            self.stdout.write(message % {"sender": settings.DEFAULT_FROM_EMAIL, "address": address})
