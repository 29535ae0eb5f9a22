from django.urls import path

from apps.dams import appraisal_views, views

app_name = "dams"
urlpatterns = [
    path("dams/", views.dam_list, name="list"),
    path("dams/add/", views.dam_add, name="add"),
    path("dams/<int:dam_id>/", views.dam_detail, name="detail"),
    path("dams/<int:dam_id>/edit/", views.dam_edit, name="edit"),
    path("dams/<int:dam_id>/log/", views.dam_history, name="history"),
    path("dams/<int:dam_id>/appraisals/", appraisal_views.appraisal_list, name="appraisals"),
    path("dams/<int:dam_id>/appraisals/add/", appraisal_views.appraisal_add, name="appraisal_add"),
    path("safety-appraisals/<int:safetyappraisal_id>/edit/", appraisal_views.appraisal_edit, name="appraisal_edit"),
    path("attachments/<int:attachment_id>/", views.attachment_download, name="attachment"),
]
