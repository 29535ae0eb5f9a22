from typing import Any

from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import connection
from django.utils import translation

from apps.accounts.models import User
from apps.core.errors import RefusalError


class UserCommand(BaseCommand):
    """A command about one account. A subclass gives `run`, which returns what to print."""

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username", metavar="NAME")

    def run(self, user: User) -> str:
        raise NotImplementedError

    def handle(self, *args: Any, username: str, **options: Any) -> str:
        if User._meta.db_table not in connection.introspection.table_names():
            raise CommandError("There are no accounts here. Check DAMPLATFORM_HOME or DATABASE_URL.")
        user = User.objects.filter(username=User.normalize_username(username)).first()
        if user is None:
            names = User.objects.filter(is_superuser=True, is_active=True).values_list("username", flat=True)
            raise CommandError(f"There is no user {username!r}. System administrators: {', '.join(names) or 'none'}.")
        with translation.override("en"):
            try:
                return self.run(user)
            except RefusalError as error:
                raise CommandError(str(error)) from None
