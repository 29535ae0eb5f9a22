from django.urls import path

from apps.reports import timeline_page, trends_page, views
from apps.reports.documents import pages as documents

app_name = "reports"
urlpatterns = [
    path("", views.home, name="home"),
    path("trends/", trends_page.trends, name="trends"),
    path("dams/<int:dam_id>/timeline/", timeline_page.timeline, name="timeline"),
    *documents.urlpatterns,
]
