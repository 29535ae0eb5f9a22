from django.urls import path

from apps.imports import views

app_name = "imports"
urlpatterns = [
    path("imports/", views.import_list, name="list"),
    path("imports/upload/", views.upload, name="upload"),
    path("imports/adopt/", views.adopt, name="adopt"),
    path("imports/template/", views.template, name="template"),
    path("imports/export/", views.export, name="export"),
    path("imports/<int:ledgerimport_id>/", views.detail, name="detail"),
    path("imports/<int:ledgerimport_id>/options/", views.options, name="options"),
    path("imports/<int:ledgerimport_id>/again/", views.again, name="again"),
    path("imports/<int:ledgerimport_id>/confirm/", views.confirm, name="confirm"),
    path("imports/<int:ledgerimport_id>/discard/", views.discard, name="discard"),
    path("imports/<int:ledgerimport_id>/report/", views.report, name="report"),
    path("imports/<int:ledgerimport_id>/marked/", views.marked, name="marked"),
    path("imports/<int:ledgerimport_id>/mapping/save/", views.save_mapping, name="save_mapping"),
    path("imports/<int:ledgerimport_id>/mapping/undo/", views.undo_mapping, name="undo_mapping"),
    path("imports/<int:ledgerimport_id>/mapping/delete/", views.delete_mapping, name="delete_mapping"),
    path("imports/<int:ledgerimport_id>/file/", views.original, name="file"),
]
