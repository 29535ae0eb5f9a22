from django.urls import path

from apps.approvals.urls import signable_routes
from apps.funding.models import Programme, Retention
from apps.funding.views import applications, dams, delivery, drafting, programmes, retentions

app_name = "funding"
urlpatterns = [
    path("programmes/", programmes.programme_list, name="programmes"),
    path("programmes/<int:programme_id>/", programmes.programme_detail, name="programme"),
    path("scenarios/<int:scenario_id>/programme/", drafting.start, name="programme_start"),
    path("programmes/<int:programme_id>/edit/", drafting.edit, name="programme_edit"),
    path("programmes/<int:programme_id>/dams/", drafting.choose_dam, name="programme_add"),
    path("programmes/<int:programme_id>/dams/<int:dam_id>/fund/", drafting.fund, name="programme_fund"),
    path("programmes/<int:programme_id>/dams/<int:dam_id>/drop/", drafting.drop, name="programme_drop"),
    path("programmes/<int:programme_id>/dams/<int:dam_id>/explain/", drafting.explain, name="programme_explain"),
    *signable_routes("programmes/", Programme, "programme_", submit=drafting.submit_if_complete),
    path("programmes/<int:programme_id>/amend/", drafting.amend, name="programme_amend"),
    path("dams/<int:dam_id>/funding/", dams.dam_funding, name="dam"),
    path("dams/<int:dam_id>/funding/why/", dams.why_page, name="why"),
    path("applications/", applications.application_list, name="applications"),
    path("applications/<int:application_id>/withdraw/", applications.application_withdraw, name="application_withdraw"),
    path("dams/<int:dam_id>/funding/apply/", applications.application_add, name="application_add"),
    path("retentions/", retentions.retention_list, name="retentions"),
    path("retentions/<int:retention_id>/", retentions.retention_detail, name="retention"),
    path("retentions/<int:retention_id>/edit/", retentions.retention_edit, name="retention_edit"),
    *signable_routes("retentions/", Retention, "retention_"),
    path("dams/<int:dam_id>/funding/keep/", retentions.retention_add, name="retention_add"),
    path("projects/", delivery.project_list, name="projects"),
    path("projects/<int:project_id>/", delivery.project_detail, name="project"),
    path("projects/<int:project_id>/advance/", delivery.advance, name="project_advance"),
    path("projects/<int:project_id>/correct/", delivery.correct, name="project_correct"),
    path("projects/<int:project_id>/attach/", delivery.attach, name="project_attach"),
    path("projects/<int:project_id>/outcome/", delivery.link_outcome, name="project_outcome"),
    path("projects/<int:project_id>/pay/", delivery.pay, name="project_pay"),
    path("payments/<int:payment_id>/reverse/", delivery.reverse_payment, name="payment_reverse"),
    path("programmes/<int:programme_id>/dossier/", programmes.dossier, name="dossier"),
    path("programmes/<int:programme_id>/log/", programmes.programme_log, name="programme_log"),
]
