from apps.fmeca.pages import agreeing, preparing, results, scoring

app_name = "fmeca"
urlpatterns = [*preparing.urlpatterns, *scoring.urlpatterns, *agreeing.urlpatterns, *results.urlpatterns]
