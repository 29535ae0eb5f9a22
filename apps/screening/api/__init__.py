from apps.screening.api import constants, plans, screenings

routes = [
    ("screenings", screenings.ScreeningViewSet),
    ("indicative-plans", plans.IndicativePlanViewSet),
    ("screening-constants", constants.ScreeningSetViewSet),
]
