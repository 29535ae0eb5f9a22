from django.urls import path

from apps.approvals.urls import signable_routes
from apps.fmeca.models import Review
from apps.fmeca.views import agreeing, panel, preparing, results, scoring

app_name = "fmeca"
urlpatterns = [
    path("fmeca/", panel.review_list, name="list"),
    path("dams/<int:dam_id>/fmeca/", panel.dam_reviews, name="dam"),
    path("fmeca/<int:review_id>/", panel.review_page, name="review"),
    path("fmeca/<int:review_id>/open-round/", panel.round_open, name="round_open"),
    path("fmeca/<int:review_id>/close-round/", panel.round_close, name="round_close"),
    *signable_routes("fmeca/", Review),
    path("fmeca/panelists/<int:panelist_id>/remove/", panel.panelist_remove, name="panelist_remove"),
    path("dams/<int:dam_id>/fmeca/open/", preparing.review_open, name="open"),
    path("fmeca/<int:review_id>/tree/", preparing.tree_page, name="tree"),
    path("fmeca/<int:review_id>/rename/", preparing.review_rename, name="rename"),
    path("fmeca/<int:review_id>/add-subsystem/", preparing.subsystem_add, name="subsystem_add"),
    path("fmeca/nodes/<int:node_id>/add/", preparing.child_add, name="child_add"),
    path("fmeca/nodes/<int:node_id>/edit/", preparing.node_edit, name="node_edit"),
    path("fmeca/nodes/<int:node_id>/screen-out/", preparing.element_screen_out, name="screen_out"),
    path("fmeca/nodes/<int:node_id>/bring-back/", preparing.element_bring_back, name="bring_back"),
    path("fmeca/nodes/<int:node_id>/delete/", preparing.node_delete, name="node_delete"),
    path("fmeca/modes/<int:mode_id>/edit/", preparing.mode_edit, name="mode_edit"),
    path("fmeca/modes/<int:mode_id>/delete/", preparing.mode_delete, name="mode_delete"),
    path("fmeca/<int:review_id>/score/", scoring.score, name="score"),
    path("fmeca/<int:review_id>/score/state/", scoring.state, name="score_state"),
    path("fmeca/<int:review_id>/score/finish/", scoring.finish, name="score_finish"),
    path("fmeca/<int:review_id>/score/sheet/", scoring.sheet, name="score_sheet"),
    path("fmeca/<int:review_id>/score/upload/", scoring.upload, name="score_upload"),
    path("fmeca/<int:review_id>/discussion/", agreeing.discussion_page, name="discussion"),
    path("fmeca/modes/<int:mode_id>/discussion/", agreeing.mode_page, name="mode_discussion"),
    path("fmeca/<int:review_id>/results/", results.results_page, name="results"),
    path("fmeca/<int:review_id>/worksheet/", results.worksheet_download, name="worksheet"),
]
