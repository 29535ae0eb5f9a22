from django.urls import path

from apps.assessments.editor import views

urlpatterns = [
    path("assessments/<int:assessment_id>/edit/", views.edit, name="edit"),
    path("assessments/<int:assessment_id>/preview/", views.preview, name="preview"),
]
