from django.urls import path

from apps.approvals import views

app_name = "approvals"
urlpatterns = [
    path("approvals/", views.approval_list, name="list"),
    path("approvals/<int:approval_id>/", views.approval_detail, name="detail"),
    path("approvals/<int:approval_id>/reassign/", views.approval_reassign, name="reassign"),
    path("approval-chains/", views.chain_list, name="chains"),
    path("approval-chains/add/", views.chain_form, name="chain_add"),
    path("approval-chains/<int:chain_id>/", views.chain_form, name="chain"),
    path("approval-chains/<int:chain_id>/remove/", views.chain_remove, name="chain_remove"),
]
