from django.urls import path

from apps.assessments import views
from apps.assessments.criteria import urls as criteria
from apps.assessments.editor import urls as editor
from apps.assessments.policy import views as policy

app_name = "assessments"
urlpatterns = [
    path("assessments/", views.assessment_list, name="list"),
    path("assessments/batch/", views.submit_batch, name="batch"),
    path("assessments/batch/screened/", views.submit_batch, {"source": "screened"}, name="batch_screened"),
    path("assessments/needed/", views.dams_to_assess, name="needed"),
    path("assessments/<int:assessment_id>/", views.assessment_detail, name="detail"),
    path("assessments/<int:assessment_id>/compare/", views.assessment_compare, name="compare"),
    path("assessments/<int:assessment_id>/attach/", views.assessment_attach, name="attach"),
    path("assessments/<int:assessment_id>/detach/<int:attachment_id>/", views.assessment_detach, name="detach"),
    path("assessments/<int:assessment_id>/submit/", views.assessment_submit, name="submit"),
    path("assessments/<int:assessment_id>/discard/", views.assessment_discard, name="discard"),
    path("dams/<int:dam_id>/assessments/", views.dam_assessments, name="dam"),
    path("dams/<int:dam_id>/assessments/start/", views.assessment_start, name="start"),
    *editor.urlpatterns,
    *criteria.urlpatterns,
    *policy.urlpatterns,
]
