from apps.core.text import moment, scientific
from apps.dams.models import Dam
from apps.reliability.models import AnalysisResult


def result_choices(dam: Dam) -> list[tuple[int, str]]:
    """The dam's results that gave a probability, newest first."""
    solved = AnalysisResult.objects.filter(analysis__dam=dam, pf__isnull=False)
    return [
        (pk, f"{title}: {scientific(pf)} ({moment(at)})")
        for pk, title, pf, at in solved.values_list("pk", "analysis__title", "pf", "created_at")
    ]
