from apps.funding.pages import delivery, dossiers, outcomes, programmes

app_name = "funding"
urlpatterns = [*programmes.urlpatterns, *outcomes.urlpatterns, *delivery.urlpatterns, *dossiers.urlpatterns]
