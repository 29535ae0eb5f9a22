from apps.accounts.management.base import UserCommand
from apps.accounts.models import User
from apps.accounts.services.shell import reset_totp_on_server


class Command(UserCommand):
    help = "Remove a user's two-step login, unlock the account, and end its sessions and tokens."

    def run(self, user: User) -> str:
        reset_totp_on_server(user=user)
        return f"{user.username} can log in with the password alone."
