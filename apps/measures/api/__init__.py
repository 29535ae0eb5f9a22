from apps.measures.api import comparisons, imports, measures

routes = [
    ("measures", measures.MeasureViewSet),
    ("constant-sets", comparisons.ConstantSetViewSet),
    ("measure-comparisons", comparisons.ComparisonViewSet),
    ("measure-imports", imports.MeasureImportViewSet),
]
