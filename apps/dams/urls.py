from django.urls import path

from apps.dams.views import appraisals, dams

app_name = "dams"
urlpatterns = [
    path("dams/", dams.dam_list, name="list"),
    path("dams/add/", dams.dam_add, name="add"),
    path("dams/<int:dam_id>/", dams.dam_detail, name="detail"),
    path("dams/<int:dam_id>/edit/", dams.dam_edit, name="edit"),
    path("dams/<int:dam_id>/log/", dams.dam_history, name="history"),
    path("dams/<int:dam_id>/appraisals/", appraisals.appraisal_list, name="appraisals"),
    path("dams/<int:dam_id>/appraisals/add/", appraisals.appraisal_add, name="appraisal_add"),
    path("safety-appraisals/<int:safetyappraisal_id>/edit/", appraisals.appraisal_edit, name="appraisal_edit"),
    path("attachments/<int:attachment_id>/", dams.attachment_download, name="attachment"),
]
