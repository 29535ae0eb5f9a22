from django.urls import path

from apps.dams import views

app_name = "dams"
urlpatterns = [
    path("dams/", views.dam_list, name="list"),
    path("dams/add/", views.dam_add, name="add"),
    path("dams/<int:dam_id>/", views.dam_detail, name="detail"),
    path("dams/<int:dam_id>/edit/", views.dam_edit, name="edit"),
    path("dams/<int:dam_id>/log/", views.dam_history, name="history"),
    path("attachments/<int:attachment_id>/", views.attachment_download, name="attachment"),
]
