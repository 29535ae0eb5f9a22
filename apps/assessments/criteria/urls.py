from django.urls import path

from apps.assessments.criteria import views

urlpatterns = [
    path("criteria/", views.criteria_list, name="criteria_list"),
    path("criteria/<int:criteriaset_id>/", views.criteria_detail, name="criteria_detail"),
    path("criteria/<int:criteriaset_id>/copy/", views.criteria_copy, name="criteria_copy"),
    path("criteria/<int:criteriaset_id>/edit/", views.criteria_edit, name="criteria_edit"),
    path("criteria/<int:criteriaset_id>/impact/", views.criteria_impact, name="criteria_impact"),
    path("criteria/<int:criteriaset_id>/submit/", views.criteria_submit, name="criteria_submit"),
    path("criteria/<int:criteriaset_id>/discard/", views.criteria_discard, name="criteria_discard"),
]
