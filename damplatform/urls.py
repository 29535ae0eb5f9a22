"""Every app's `urls.urlpatterns` and `api.routes`, with the few routes that belong to no app."""

from importlib import import_module
from importlib.util import find_spec

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.urls import URLPattern, URLResolver, include, path
from django.views.i18n import set_language
from drf_spectacular.views import SpectacularAPIView, SpectacularSwaggerSplitView
from rest_framework.routers import SimpleRouter

from apps.core import views

router = SimpleRouter(use_regex_path=False)
pages = []
for app in settings.OWN_APPS:
    if find_spec(f"{app}.urls"):
        pages.append(path("", include(f"{app}.urls")))
    if find_spec(f"{app}.api"):
        for prefix, viewset in getattr(import_module(f"{app}.api"), "routes", ()):
            # A higher app that adds actions under a lower one's prefix needs another name for its routes.
            router.register(prefix, viewset, basename=getattr(viewset, "route_name", prefix))

urlpatterns: list[URLPattern | URLResolver] = [
    path("healthz", views.health, name="health"),
    path("language/", login_not_required(set_language), name="set_language"),
    path("api/schema/", SpectacularAPIView.as_view(), name="schema"),
    path("api/docs/", SpectacularSwaggerSplitView.as_view(url_name="schema"), name="api_docs"),
    path("api/v1/", include((router.urls, "api"))),
    *pages,
]

handler400 = views.bad_request
handler403 = views.forbidden
handler404 = views.not_found
handler500 = views.server_error
