from django.urls import path

from apps.approvals.urls import signable_routes
from apps.retirement.models import StatusDecision
from apps.retirement.views import changes, decisions, policies

app_name = "retirement"
urlpatterns = [
    path("dams/status-changes/", changes.change_list, name="changes"),
    path("dams/status-changes/seen/", changes.change_seen, name="seen"),
    path("dams/<int:dam_id>/status/", decisions.decision_choose, name="choose"),
    path("dams/<int:dam_id>/status/propose/", decisions.decision_add, name="decision_add"),
    path("status-decisions/", decisions.decision_list, name="decisions"),
    path("status-decisions/<int:statusdecision_id>/", decisions.decision_detail, name="decision"),
    path("status-decisions/<int:statusdecision_id>/edit/", decisions.decision_edit, name="decision_edit"),
    *signable_routes("status-decisions/", StatusDecision, "decision_"),
    path("retirement-policies/", policies.policy_list, name="policies"),
    path("retirement-policies/add/", policies.policy_add, name="policy_add"),
    path("retirement-policies/<int:retirementpolicy_id>/", policies.policy_edit, name="policy"),
]
