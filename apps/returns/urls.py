from django.urls import path

from apps.returns.views import snapshots, templates

app_name = "returns"
urlpatterns = [
    path("returns/", snapshots.snapshot_list, name="snapshots"),
    path("returns/snapshots/new/", snapshots.take, name="take"),
    path("returns/snapshots/<int:snapshot_id>/", snapshots.detail, name="snapshot"),
    path("returns/snapshots/<int:snapshot_id>/projects/", snapshots.projects, name="projects"),
    path("returns/snapshots/<int:snapshot_id>/differences/", snapshots.changes, name="differences"),
    path("returns/snapshots/<int:snapshot_id>/fill/", snapshots.fill, name="fill"),
    path("returns/<int:filledreturn_id>/", snapshots.filled, name="return"),
    path("returns/<int:filledreturn_id>/content/", snapshots.download, name="return_content"),
    path("returns/fields/", templates.fields, name="fields"),
    path("returns/examples/monthly/", templates.example, {"name": "return-monthly.xlsx"}, "monthly_example"),
    path("returns/examples/yearly/", templates.example, {"name": "return-yearly.docx"}, "yearly_example"),
    path("returns/templates/", templates.template_list, name="templates"),
    path("returns/templates/new/", templates.upload, name="upload"),
    path("returns/templates/<int:returntemplate_id>/", templates.detail, name="template"),
    path("returns/templates/<int:returntemplate_id>/content/", templates.download, name="template_content"),
    path("returns/templates/<int:returntemplate_id>/replace/", templates.replace, name="replace"),
    path("returns/templates/<int:returntemplate_id>/withdraw/", templates.withdraw, name="withdraw"),
]
