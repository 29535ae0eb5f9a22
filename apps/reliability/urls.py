from apps.reliability.pages import editing, lists, results, sweeping

app_name = "reliability"
urlpatterns = [*lists.urlpatterns, *editing.urlpatterns, *results.urlpatterns, *sweeping.urlpatterns]
