from apps.fmeca.pages import agreeing, panel, preparing, results, scoring

app_name = "fmeca"
urlpatterns = [
    *panel.urlpatterns,
    *preparing.urlpatterns,
    *scoring.urlpatterns,
    *agreeing.urlpatterns,
    *results.urlpatterns,
]
