from collections.abc import Callable
from functools import partial
from typing import Any

from django.http import HttpResponse
from django.urls import URLPattern, path

from apps.accounts.http import Request
from apps.approvals import services, views
from apps.approvals.signable import Signable


def signable_routes(
    prefix: str, model: type[Signable], name: str = "", submit: Callable[..., Any] = services.submit
) -> list[URLPattern]:
    """Return the routes `PREFIX<MODEL_id>/submit/` and `.../discard/`, named `NAMEsubmit` and `NAMEdiscard`.

    `submit` is the service that the submit page calls.
    """
    parameter = f"{model._meta.model_name}_id"
    rows: Any = model._default_manager

    def route(verb: str, page: Callable[[Request, Signable], HttpResponse]) -> URLPattern:
        def view(request: Request, **ids: int) -> HttpResponse:
            return page(request, rows.get_visible(request.user, ids[parameter]))

        return path(f"{prefix}<int:{parameter}>/{verb}/", view, name=name + verb)

    return [route("submit", partial(views.submit_page, service=submit)), route("discard", views.discard_page)]


app_name = "approvals"
urlpatterns = [
    path("approvals/", views.approval_list, name="list"),
    path("approvals/<int:approval_id>/", views.approval_detail, name="detail"),
    path("approvals/<int:approval_id>/reassign/", views.approval_reassign, name="reassign"),
    path("approvals/<int:approval_id>/check/", views.approval_check, name="check"),
    path("approvals/<int:approval_id>/mark-read/", views.approval_mark_read, name="mark_read"),
    path("approval-chains/", views.chain_list, name="chains"),
    path("approval-chains/add/", views.chain_form, name="chain_add"),
    path("approval-chains/<int:chain_id>/", views.chain_form, name="chain"),
    path("approval-chains/<int:chain_id>/remove/", views.chain_remove, name="chain_remove"),
]
