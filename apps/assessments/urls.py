from django.urls import path

from apps.approvals.urls import signable_routes
from apps.assessments.models import Assessment, CriteriaSet
from apps.assessments.views import assessments, criteria, editor, policies

app_name = "assessments"
urlpatterns = [
    path("assessments/", assessments.assessment_list, name="list"),
    path("assessments/batch/", assessments.submit_batch, name="batch"),
    path("assessments/batch/screened/", assessments.submit_batch, {"source": "screened"}, name="batch_screened"),
    path("assessments/needed/", assessments.dams_to_assess, name="needed"),
    path("assessments/<int:assessment_id>/", assessments.assessment_detail, name="detail"),
    path("assessments/<int:assessment_id>/compare/", assessments.assessment_compare, name="compare"),
    path("assessments/<int:assessment_id>/attach/", assessments.assessment_attach, name="attach"),
    path("assessments/<int:assessment_id>/detach/<int:attachment_id>/", assessments.assessment_detach, name="detach"),
    *signable_routes("assessments/", Assessment),
    path("dams/<int:dam_id>/assessments/", assessments.dam_assessments, name="dam"),
    path("dams/<int:dam_id>/assessments/start/", assessments.assessment_start, name="start"),
    path("assessments/<int:assessment_id>/edit/", editor.edit, name="edit"),
    path("assessments/<int:assessment_id>/preview/", editor.preview, name="preview"),
    path("criteria/", criteria.criteria_list, name="criteria_list"),
    path("criteria/<int:criteriaset_id>/", criteria.criteria_detail, name="criteria_detail"),
    path("criteria/<int:criteriaset_id>/copy/", criteria.criteria_copy, name="criteria_copy"),
    path("criteria/<int:criteriaset_id>/edit/", criteria.criteria_edit, name="criteria_edit"),
    path("criteria/<int:criteriaset_id>/impact/", criteria.criteria_impact, name="criteria_impact"),
    *signable_routes("criteria/", CriteriaSet, "criteria_"),
    path("policies/", policies.policy_list, name="policies"),
    path("policies/add/", policies.policy_form, name="policy_add"),
    path("policies/<int:riskpolicy_id>/", policies.policy_form, name="policy"),
]
