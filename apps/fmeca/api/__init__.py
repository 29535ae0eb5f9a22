from apps.approvals.api import SignableViewSet
from apps.fmeca.api import agreeing, panel, preparing, results, scoring
from apps.fmeca.models import Review


class ReviewViewSet(
    preparing.Actions, panel.Actions, scoring.Actions, agreeing.Actions, results.Actions, SignableViewSet[Review]
):
    """FMECA reviews: prepare, score, reveal, agree, then `submit` for the panel's signatures."""


routes = [
    ("fmeca-sessions", ReviewViewSet),
    ("fmeca-nodes", preparing.NodeViewSet),
    ("fmeca-modes", preparing.ModeViewSet),
    ("fmeca-remarks", agreeing.RemarkViewSet),
]
