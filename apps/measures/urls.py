from django.urls import path

from apps.measures.views import carrying, comparisons, editor, imports, measures, partial

app_name = "measures"
urlpatterns = [
    path("measures/import/", imports.import_page, name="import"),
    path("measures/import/template/", imports.template, name="import_template"),
    path("measures/carry-over/", carrying.carry_over, name="carry_over_all"),
    path("measures/", measures.measure_list, name="list"),
    path("measures/<int:measure_id>/", measures.measure_detail, name="detail"),
    path("measures/<int:measure_id>/edit/", editor.edit, name="edit"),
    path("measures/<int:measure_id>/carry-over/", editor.carry_over, name="carry_over"),
    path("measures/<int:measure_id>/withdraw/", editor.withdraw, name="withdraw"),
    path("dams/<int:dam_id>/measures/", measures.dam_measures, name="dam"),
    path("dams/<int:dam_id>/measures/add/", editor.add, name="add"),
    path("dams/<int:dam_id>/measures/partial/", partial.reinforce_partly, name="partial"),
    path("dams/<int:dam_id>/measures/compare/", comparisons.compare_measures, name="compare"),
    path("constants/", comparisons.constants_list, name="constants"),
    path("constants/add/", comparisons.constants_add, name="constants_add"),
    path("constants/<int:constantset_id>/", comparisons.constants_edit, name="constants_edit"),
    path("constants/<int:constantset_id>/delete/", comparisons.constants_delete, name="constants_delete"),
]
