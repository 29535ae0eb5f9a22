from django.urls import URLPattern

app_name = "mending"
urlpatterns: list[URLPattern] = []
