from apps.core.api import ScopedViewSet
from apps.funding.models import Programme


class DossierActions(ScopedViewSet[Programme]):
    pass
