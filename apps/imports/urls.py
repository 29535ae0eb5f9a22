from django.urls import path

from apps.imports.views import imports, preview

app_name = "imports"
urlpatterns = [
    path("imports/", imports.import_list, name="list"),
    path("imports/upload/", imports.upload, name="upload"),
    path("imports/adopt/", imports.adopt, name="adopt"),
    path("imports/template/", imports.template, name="template"),
    path("imports/export/", imports.export, name="export"),
    path("imports/<int:ledgerimport_id>/", preview.detail, name="detail"),
    path("imports/<int:ledgerimport_id>/options/", preview.options, name="options"),
    path("imports/<int:ledgerimport_id>/again/", preview.options, name="again"),
    path("imports/<int:ledgerimport_id>/confirm/", preview.confirm, name="confirm"),
    path("imports/<int:ledgerimport_id>/resume/", preview.resume, name="resume"),
    path("imports/<int:ledgerimport_id>/discard/", preview.discard, name="discard"),
    path("imports/<int:ledgerimport_id>/report/", imports.report, name="report"),
    path("imports/<int:ledgerimport_id>/marked/", imports.marked, name="marked"),
    path("imports/<int:ledgerimport_id>/mapping/save/", preview.save_mapping, name="save_mapping"),
    path("imports/<int:ledgerimport_id>/mapping/undo/", preview.undo_mapping, name="undo_mapping"),
    path("imports/<int:ledgerimport_id>/mapping/delete/", preview.delete_mapping, name="delete_mapping"),
    path("imports/<int:ledgerimport_id>/file/", imports.original, name="file"),
]
