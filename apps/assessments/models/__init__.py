from apps.assessments.models.assessment import Assessment

__all__ = ["Assessment"]
