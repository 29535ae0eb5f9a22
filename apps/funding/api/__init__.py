from apps.funding.api import delivery, outcomes, programmes

routes = [*programmes.routes, *outcomes.routes, *delivery.routes]
