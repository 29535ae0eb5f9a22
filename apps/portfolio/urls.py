from django.urls import path

from apps.portfolio import views
from apps.portfolio.over_time import views as over_time
from apps.portfolio.scenarios import views as scenarios
from apps.portfolio.studies import views as studies

app_name = "portfolio"
urlpatterns = [
    path("rankings/", views.run_list, name="list"),
    path("rankings/start/", views.run_start, name="start"),
    path("rankings/<int:rankingrun_id>/", views.run_detail, name="run"),
    path("rankings/entries/<int:rankingentry_id>/", views.entry_detail, name="entry"),
    path("dams/<int:dam_id>/rankings/", views.dam_rankings, name="dam"),
    *over_time.urlpatterns,
    *scenarios.urlpatterns,
    *studies.urlpatterns,
]
