from django.urls import path

from apps.mending.views import merging, quality, regions, removed, voiding

app_name = "mending"
urlpatterns = [
    path("dams/<int:dam_id>/merge/", merging.find_other, name="merge_find"),
    path("dams/<int:dam_id>/merge/<int:twin_id>/", merging.merge, name="merge"),
    path("dams/<int:dam_id>/merge/undo/", merging.undo, name="merge_undo"),
    path("dams/<int:dam_id>/removed/", removed.removed_dam, name="removed"),
    path("regions/<int:region_id>/move/", regions.region_move, name="region_move"),
    path("regions/<int:region_id>/merge/", regions.region_merge, name="region_merge"),
    path("data-quality/", quality.overview, name="quality"),
    path("data-quality/duplicates/", quality.duplicates, name="duplicates"),
    path("data-quality/doubtful-values/", quality.doubts, name="doubts"),
    path("data-quality/doubtful-values/confirm/", quality.confirm_values, name="confirm_values"),
    path("data-quality/doubtful-values/reopen/", quality.reopen_values, name="reopen_values"),
    path("data-quality/doubtful-values/clear-codes/", quality.clear_codes, name="clear_codes"),
    path("data-quality/missing-facts/", quality.missing_facts, name="gaps"),
    path("distinct-pairs/", quality.distinction_list, name="distinctions"),
    path("distinct-pairs/add/", quality.declare_distinct, name="declare_distinct"),
    path("distinct-pairs/<int:distinctpair_id>/withdraw/", quality.withdraw_distinction, name="withdraw_distinction"),
    path("dams/<int:dam_id>/void/", voiding.dam_void, name="void_dam"),
    path("dams/<int:dam_id>/restore/", voiding.dam_restore, name="restore_dam"),
    path("safety-appraisals/<int:safetyappraisal_id>/void/", voiding.appraisal_void, name="void_appraisal"),
    path("reliability/<int:analysis_id>/void/", voiding.analysis_void, name="void_analysis"),
    path("imports/<int:ledgerimport_id>/undo/", voiding.import_undo, name="undo_import"),
    path("imports/<int:ledgerimport_id>/undo/check/", voiding.import_undo_check, name="check_undo"),
]
