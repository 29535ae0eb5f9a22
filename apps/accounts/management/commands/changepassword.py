"""Replaces Django's command, which would leave no audit event and keep the user's tokens."""

from getpass import getpass

from django.core.exceptions import ValidationError
from django.core.management import CommandError

from apps.accounts.management.base import UserCommand
from apps.accounts.models import User
from apps.accounts.services.shell import set_password_on_server


class Command(UserCommand):
    help = "Set a user's password, unlock the account, and end its sessions and tokens."

    def run(self, user: User) -> str:
        password = getpass("New password: ")
        if password != getpass("New password again: "):
            raise CommandError("The two passwords differ.")
        try:
            set_password_on_server(user=user, password=password)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages)) from None
        return f"The password of {user.username} is set."
