from apps.measures.pages import comparing, editing, importing

app_name = "measures"
urlpatterns = [*importing.urlpatterns, *editing.urlpatterns, *comparing.urlpatterns]
