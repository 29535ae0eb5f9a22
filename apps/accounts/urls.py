from django.contrib.auth import views as auth
from django.urls import path

app_name = "accounts"
urlpatterns = [
    path("login/", auth.LoginView.as_view(template_name="core/form.html"), name="login"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path("account/", auth.PasswordChangeView.as_view(template_name="core/form.html"), name="profile"),
]
