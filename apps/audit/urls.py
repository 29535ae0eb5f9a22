from django.urls import path

from apps.audit import views

app_name = "audit"
urlpatterns = [
    path("audit/", views.event_list, name="list"),
    path("audit/<int:auditevent_id>/", views.event_detail, name="event"),
]
