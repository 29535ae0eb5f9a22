from apps.reports.documents.api import DocumentViewSet
from apps.reports.trends_api import TrendsViewSet

routes = [("trends", TrendsViewSet), ("documents", DocumentViewSet)]
