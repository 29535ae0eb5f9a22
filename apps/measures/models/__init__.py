from apps.measures.models.measure import Measure

__all__ = ["Measure"]
