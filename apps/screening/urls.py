from django.urls import path

from apps.approvals.urls import signable_routes
from apps.screening.models import ScreeningSet
from apps.screening.views import constants, screenings, steps

app_name = "screening"
urlpatterns = [
    path("screenings/", screenings.screening_list, name="list"),
    path("screenings/start/", screenings.screening_start, name="start"),
    path("screenings/<int:screening_id>/", screenings.screening_detail, name="detail"),
    path("screenings/entries/<int:screeningentry_id>/", screenings.entry_detail, name="entry"),
    path("dams/<int:dam_id>/screening/", screenings.dam_screening, name="dam"),
    path("screenings/<int:screening_id>/plan/", steps.plan_start, name="plan_start"),
    path("screenings/plans/<int:indicativeplan_id>/", steps.plan_detail, name="plan"),
    path("screenings/<int:screening_id>/adopt/", steps.adopt, name="adopt"),
    path("measures/standard-works/", steps.add_measures, name="measures"),
    path("screenings/constants/", constants.set_list, name="sets"),
    path("screenings/constants/start/", constants.set_start, name="set_start"),
    path("screenings/constants/<int:screeningset_id>/", constants.set_detail, name="set"),
    path("screenings/constants/<int:screeningset_id>/edit/", constants.set_edit, name="set_edit"),
    *signable_routes("screenings/constants/", ScreeningSet, "set_"),
]
