from django.urls import path

from apps.reliability.views import analyses, editor, lists, sweeps

app_name = "reliability"
urlpatterns = [
    path("reliability/", lists.analysis_list, name="list"),
    path("dams/<int:dam_id>/reliability/", lists.dam_analyses, name="dam"),
    path("reliability/reruns/start/", lists.rerun_start, name="rerun_start"),
    path("reliability/reruns/<int:rerun_id>/", lists.rerun_detail, name="rerun"),
    path("reliability/reruns/<int:rerun_id>/cancel/", lists.rerun_cancel, name="rerun_cancel"),
    path("dams/<int:dam_id>/reliability/gravity/", editor.add_gravity, name="add_gravity"),
    path("dams/<int:dam_id>/reliability/section/", editor.section, name="section"),
    path("dams/<int:dam_id>/reliability/formula/", editor.add_formula, name="add_formula"),
    path("reliability/<int:analysis_id>/copy/", editor.copy, name="copy"),
    path("reliability/<int:analysis_id>/", analyses.detail, name="detail"),
    path("reliability/<int:analysis_id>/sweep/", sweeps.sweep_add, name="sweep_add"),
    path("reliability/sweeps/<int:sweep_id>/", sweeps.sweep_detail, name="sweep"),
]
