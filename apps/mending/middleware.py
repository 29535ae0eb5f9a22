from typing import Any

from django.http import Http404, HttpResponse
from django.utils.deprecation import MiddlewareMixin

from apps.dams.models import Dam
from apps.mending.views.removed import old_address


class RemovedDamMiddleware(MiddlewareMixin):
    """Answers for a page that did not find its dam, if the user may know that the dam was merged or voided."""

    def process_exception(self, request: Any, exception: Exception) -> HttpResponse | None:
        match = request.resolver_match
        if not isinstance(exception, Http404) or match.kwargs.keys() != {"dam_id"}:
            return None
        dam = Dam.with_removed.visible_to(request.user).removed().filter(pk=match.kwargs["dam_id"]).first()
        return old_address(request, dam, match.view_name) if dam else None
