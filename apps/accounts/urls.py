from django.urls import path

from apps.accounts.views import entry, lapses, profile, regions, totp, users

app_name = "accounts"
urlpatterns = [
    path("login/", entry.login, name="login"),
    path("login/code/", entry.login_code, name="login_code"),
    path("login/forgotten/", entry.forgotten_password, name="forgotten_password"),
    path("logout/", entry.logout, name="logout"),
    path("session/", lapses.session_state, name="session"),
    path("welcome/<str:key>/", entry.first_account, name="first_account"),
    path("password/<str:key>/", entry.set_password, name="set_password"),
    path("account/", profile.profile, name="profile"),
    path("account/password/", profile.change_password, name="change_password"),
    path("account/email/", profile.confirm_email, name="confirm_email"),
    path("account/two-step/", totp.set_up, name="totp"),
    path("account/two-step/off/", totp.turn_off, name="totp_off"),
    path("account/tokens/new/", profile.token_create, name="token_create"),
    path("account/tokens/<int:token_id>/revoke/", profile.token_revoke, name="token_revoke"),
    path("regions/", regions.region_list, name="regions"),
    path("regions/new/", regions.region_create, name="region_create"),
    path("regions/<int:region_id>/", regions.region_edit, name="region_edit"),
    path("regions/<int:region_id>/delete/", regions.region_delete, name="region_delete"),
    path("regions/<int:region_id>/two-step/", regions.region_require_totp, name="region_require_totp"),
    path("users/", users.user_list, name="users"),
    path("users/invite/", users.user_invite, name="user_invite"),
    path("users/<int:user_id>/", users.user_detail, name="user"),
    path("users/<int:user_id>/deactivate/", users.user_deactivate, name="user_deactivate"),
    path("users/<int:user_id>/reactivate/", users.user_reactivate, name="user_reactivate"),
    path("users/<int:user_id>/password-link/", users.user_password_link, name="user_password_link"),
    path("users/<int:user_id>/unlock/", users.user_unlock, name="user_unlock"),
    path("users/<int:user_id>/reset-two-step/", users.user_reset_totp, name="user_reset_totp"),
    path("roles/new/", users.role_grant, name="role_grant"),
    path("roles/<int:membership_id>/revoke/", users.role_revoke, name="role_revoke"),
]
