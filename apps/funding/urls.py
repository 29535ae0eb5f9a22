from apps.funding.pages import delivery, dossiers, log, outcomes, programmes

app_name = "funding"
urlpatterns = [
    *programmes.urlpatterns,
    *outcomes.urlpatterns,
    *delivery.urlpatterns,
    *dossiers.urlpatterns,
    *log.urlpatterns,
]
