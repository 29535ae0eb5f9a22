from apps.measures.api import carrying, comparisons, imports, measures

routes = [
    ("measures", measures.MeasureViewSet),
    ("constant-sets", comparisons.ConstantSetViewSet),
    ("measure-comparisons", comparisons.ComparisonViewSet),
    ("measure-imports", imports.MeasureImportViewSet),
    ("measure-carry-overs", carrying.CarryOverViewSet),
]
