"""The way into an empty installation: a link that only the person who started the server sees."""

from django.core import signing
from django.core.exceptions import ValidationError
from django.urls import reverse
from django.utils.crypto import get_random_string
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import User
from apps.accounts.services.passwords import LinkExpiredError, set_valid_password
from apps.accounts.services.regions import create_region
from apps.accounts.services.users import new_user
from apps.audit import log
from apps.audit.actions import action
from apps.core.locks import ACCOUNTS
from apps.core.models import snapshot
from apps.core.writing import write_transaction

CREATED = action("users.first_created", _("First account created"))
_SALT = "accounts.first_account"


def first_account_path() -> str:
    """Empty once there is an account."""
    if User.objects.exists():
        return ""
    return reverse("accounts:first_account", args=[signing.Signer(salt=_SALT, sep=".").sign(get_random_string(8))])


def check_key(key: str) -> None:
    try:
        signing.Signer(salt=_SALT, sep=".").unsign(key)
    except signing.BadSignature:
        raise LinkExpiredError(_("This link is not valid. Use the one that the server printed at its start.")) from None
    if User.objects.exists():
        raise LinkExpiredError(_("The first account has already been created. Log in with it."))


@write_transaction(None, ACCOUNTS)
def create_first_account(*, key: str, username: str, password: str, name: str = "", province: str = "") -> User:
    check_key(key)
    user = new_user(username=username, name=name)
    user.is_superuser = True
    set_valid_password(user, password)
    user.save()
    log.record(actor=user, action=CREATED, subject=user, after=snapshot(user, ["username", "name"]))
    if province.strip():
        try:
            create_region(actor=user, name=province)
        except ValidationError as error:
            raise ValidationError({"province": error.messages}) from None
    return user
