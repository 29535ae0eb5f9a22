"""Everything that changes regions, users, roles and tokens."""

from apps.accounts.services.first_account import create_first_account, first_account_path
from apps.accounts.services.logins import check_credentials, confirm_password, log_in, log_out, unlock_user
from apps.accounts.services.passwords import change_password, new_password_link, set_password_by_link
from apps.accounts.services.regions import create_region, delete_region, may_add_region, settle_region, update_region
from apps.accounts.services.reset_mail import confirm_email, request_password_link
from apps.accounts.services.roles import grant_role, revoke_role, user_named
from apps.accounts.services.shell import reset_totp_on_server, set_password_on_server
from apps.accounts.services.tokens import create_token, revoke_token
from apps.accounts.services.totp import check_code, reset_totp, set_up_totp, turn_off_totp
from apps.accounts.services.users import deactivate_user, invite_user, reactivate_user, update_profile
