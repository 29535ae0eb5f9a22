from typing import Any

from apps.mending.api import voiding
from apps.mending.api.merging import MergeViewSet
from apps.mending.api.quality import DistinctPairViewSet, QualityViewSet
from apps.mending.api.regions import RegionChangeViewSet

routes: list[tuple[str, Any]] = [
    ("merges", MergeViewSet),
    ("region-changes", RegionChangeViewSet),
    ("data-quality", QualityViewSet),
    ("distinct-pairs", DistinctPairViewSet),
    ("dams", voiding.DamVoidingViewSet),
    ("safety-appraisals", voiding.AppraisalVoidingViewSet),
    ("reliability-analyses", voiding.AnalysisVoidingViewSet),
    ("imports", voiding.ImportUndoingViewSet),
]
