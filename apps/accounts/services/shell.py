"""What the server's operator can do without logging in. Each step is recorded as the system's."""

from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.accounts.services.logins import unlock
from apps.accounts.services.passwords import set_valid_password
from apps.accounts.services.tokens import end_access
from apps.accounts.services.totp import remove_totp
from apps.audit import log
from apps.audit.actions import action
from apps.core.locks import ACCOUNTS
from apps.core.writing import write_transaction

PASSWORD_SET = action("users.password_set_on_server", _("Password set on the server"))
TOTP_RESET = action("users.totp_reset_on_server", _("Two-step login reset on the server"))
CREATED = action("users.created_on_server", _("System administrator created on the server"))


@write_transaction(ACCOUNTS)
def set_password_on_server(*, user: User, password: str) -> None:
    user = user.current()
    set_valid_password(user, password)
    user.save(update_fields=["password"])
    log.record(actor=None, action=PASSWORD_SET, subject=user)
    end_access(actor=None, user=user)
    unlock(actor=None, user=user)


@write_transaction(ACCOUNTS)
def reset_totp_on_server(*, user: User) -> None:
    remove_totp(actor=None, user=user.current(), event=TOTP_RESET)
