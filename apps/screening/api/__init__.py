from apps.screening.api.constants import ScreeningSetViewSet
from apps.screening.api.plans import IndicativePlanViewSet
from apps.screening.api.screenings import ScreeningViewSet

routes = [
    ("screenings", ScreeningViewSet),
    ("indicative-plans", IndicativePlanViewSet),
    ("screening-constants", ScreeningSetViewSet),
]
