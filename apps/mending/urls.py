from django.urls import path

from apps.mending.views import merging, regions, removed

app_name = "mending"
urlpatterns = [
    path("dams/<int:dam_id>/merge/", merging.find_other, name="merge_find"),
    path("dams/<int:dam_id>/merge/<int:twin_id>/", merging.merge, name="merge"),
    path("dams/<int:dam_id>/merge/undo/", merging.undo, name="merge_undo"),
    path("dams/<int:dam_id>/removed/", removed.removed_dam, name="removed"),
    path("regions/<int:region_id>/move/", regions.region_move, name="region_move"),
    path("regions/<int:region_id>/merge/", regions.region_merge, name="region_merge"),
]
