from apps.reports.api import documents, trends

routes = [
    ("trends", trends.TrendsViewSet),
    ("documents", documents.DocumentViewSet),
]
