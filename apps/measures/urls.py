from apps.measures.pages import comparing, editing

app_name = "measures"
urlpatterns = [*editing.urlpatterns, *comparing.urlpatterns]
