from django.urls import path

from apps.portfolio.views import class_and_risk, funding_rules, over_time, rankings, scenarios, studies

app_name = "portfolio"
urlpatterns = [
    path("rankings/", rankings.run_list, name="list"),
    path("rankings/start/", rankings.run_start, name="start"),
    path("rankings/<int:rankingrun_id>/", rankings.run_detail, name="run"),
    path("rankings/entries/<int:rankingentry_id>/", rankings.entry_detail, name="entry"),
    path("dams/<int:dam_id>/rankings/", rankings.dam_rankings, name="dam"),
    path("rankings/<int:rankingrun_id>/year/", over_time.mark_year, name="mark_year"),
    path("rankings/<int:rankingrun_id>/year/move/", over_time.move_year, name="move_year"),
    path("rankings/<int:rankingrun_id>/year/unmark/", over_time.unmark_year, name="unmark_year"),
    path("rankings/<int:rankingrun_id>/compare/", over_time.compare, name="compare"),
    path("rankings/schedules/", over_time.schedule_list, name="schedules"),
    path("rankings/schedules/add/", over_time.schedule_add, name="schedule_add"),
    path("rankings/schedules/<int:rankingschedule_id>/", over_time.schedule_edit, name="schedule_edit"),
    path("rankings/<int:rankingrun_id>/class-and-risk/", class_and_risk.class_and_risk, name="class_and_risk"),
    path("funding-rules/", funding_rules.rules_list, name="funding_rules"),
    path("funding-rules/add/", funding_rules.rules_form, name="funding_rules_add"),
    path("funding-rules/<int:fundingrules_id>/", funding_rules.rules_detail, name="funding_rules_detail"),
    path("funding-rules/<int:fundingrules_id>/edit/", funding_rules.rules_form, name="funding_rules_edit"),
    path("funding-rules/<int:fundingrules_id>/remove/", funding_rules.rules_remove, name="funding_rules_remove"),
    path("scenarios/", scenarios.scenario_list, name="scenarios"),
    path("rankings/<int:rankingrun_id>/allocate/", scenarios.scenario_start, name="scenario_start"),
    path("scenarios/<int:scenario_id>/", scenarios.scenario_detail, name="scenario"),
    path("scenarios/<int:scenario_id>/copy/", scenarios.scenario_start, name="scenario_copy"),
    path("scenarios/<int:scenario_id>/compare/", scenarios.scenario_compare, name="scenario_compare"),
    path("scenarios/<int:scenario_id>/deadlines/", scenarios.scenario_clearances, name="scenario_clearances"),
    path("scenarios/<int:scenario_id>/unspent/", scenarios.scenario_unspent, name="scenario_unspent"),
    path("scenarios/<int:scenario_id>/dams/", scenarios.scenario_dams, name="scenario_dams"),
    path("scenarios/<int:scenario_id>/dams/<int:dam_id>/", scenarios.scenario_dam, name="scenario_dam"),
    path("rankings/<int:rankingrun_id>/studies/", studies.study_start, name="study_start"),
    path("rankings/studies/<int:rankstudy_id>/", studies.study_detail, name="study"),
]
