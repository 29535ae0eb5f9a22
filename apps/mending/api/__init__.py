from typing import Any

from apps.mending.api.merging import MergeViewSet

routes: list[tuple[str, Any]] = [("merges", MergeViewSet)]
