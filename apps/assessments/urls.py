from django.urls import path

from apps.assessments import views

app_name = "assessments"
urlpatterns = [path("assessments/<int:assessment_id>/", views.assessment_detail, name="detail")]
