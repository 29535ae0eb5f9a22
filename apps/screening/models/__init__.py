from apps.screening.models.constants import ScreeningSet
from apps.screening.models.plans import IndicativePlan, PlanLine
from apps.screening.models.screenings import Screening, ScreeningEntry
