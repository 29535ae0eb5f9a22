from django.urls import path

from apps.reports.models import DocumentKind
from apps.reports.views import dashboard, documents, timeline, trend_rows

app_name = "reports"
urlpatterns = [
    path("", dashboard.home, name="home"),
    path("trends/", dashboard.trends, name="trends"),
    path("trends/losses/<int:rankingrun_id>/", trend_rows.losses, name="losses"),
    path("trends/outcomes/", trend_rows.outcomes, name="outcomes"),
    path("dams/<int:dam_id>/timeline/", timeline.timeline, name="timeline"),
    path(
        "assessments/<int:assessment_id>/report/",
        documents.order,
        {"kind": DocumentKind.ASSESSMENT},
        "assessment_report",
    ),
    path("fmeca/<int:review_id>/report/", documents.order, {"kind": DocumentKind.FMECA}, "fmeca_report"),
    path("rankings/<int:rankingrun_id>/report/", documents.order, {"kind": DocumentKind.RANKING}, "ranking_report"),
    path(
        "programmes/<int:programme_id>/report/", documents.order, {"kind": DocumentKind.PROGRAMME}, "programme_report"
    ),
    path("regions/<int:region_id>/yearly-report/", documents.order, {"kind": DocumentKind.YEARLY}, "yearly_report"),
    path("documents/<int:document_id>/", documents.watch, name="document"),
    path("documents/<int:document_id>/content/", documents.download, name="document_content"),
]
