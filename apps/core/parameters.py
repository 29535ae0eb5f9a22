"""Tells an API caller of the query parameters that its route never looked for, such as a misspelt filter."""

from difflib import get_close_matches
from typing import Any
from urllib.parse import quote

from django.http import HttpRequest, HttpResponse, QueryDict
from django.utils.deprecation import MiddlewareMixin
from django.utils.translation import gettext as _

HEADER = "Unknown-Parameters"
# These keep the header within what proxies accept.
_MOST_REPORTED = 5
_LONGEST_NAME = 40


class NotedQuery(QueryDict):
    """Notes each name that is looked up. Routes read their parameters in many ways, and all end here."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self.sought: set[str] = set()
        super().__init__(*args, **kwargs)
        self.sought.clear()  # parsing looks up every name

    def __getitem__(self, name: str) -> Any:
        self.sought.add(name)
        return super().__getitem__(name)

    def __contains__(self, name: Any) -> bool:
        self.sought.add(name)
        return super().__contains__(name)

    def getlist(self, key: str, default: Any = None) -> Any:
        self.sought.add(key)
        return super().getlist(key, default)

    def __copy__(self) -> Any:
        return self._noting(super().__copy__())

    def __deepcopy__(self, memo: Any) -> Any:
        return self._noting(super().__deepcopy__(memo))

    def _noting(self, copy: Any) -> Any:
        copy.sought = self.sought
        return copy

    def warnings(self) -> list[dict[str, Any]]:
        unknown = [name[:_LONGEST_NAME] for name in self if name not in self.sought]
        return [_warning(name, self.sought) for name in unknown[:_MOST_REPORTED]]


def _warning(name: str, known: set[str]) -> dict[str, Any]:
    nearest = next(iter(get_close_matches(name.lower(), known, n=1)), None)
    if nearest:
        message = _("The parameter “%(name)s” is unknown here and was ignored. Did you mean “%(nearest)s”?")
    else:
        message = _("The parameter “%(name)s” is unknown here and was ignored.")
    return {"parameter": name, "nearest": nearest, "message": message % {"name": name, "nearest": nearest}}


def _in_header(warning: dict[str, Any]) -> str:
    name = quote(warning["parameter"], safe="")
    return f"{name};nearest={quote(warning['nearest'], safe='')}" if warning["nearest"] else name


class UnknownParametersMiddleware(MiddlewareMixin):
    """A refused request gets no report, since the route may have stopped before it looked for everything."""

    def process_request(self, request: Any) -> None:
        if request.path.startswith("/api/v1/") and (query := request.META.get("QUERY_STRING")):
            request.GET = NotedQuery(query.encode("iso-8859-1"), encoding=request.encoding)

    def process_template_response(self, request: HttpRequest, response: Any) -> Any:
        data = getattr(response, "data", None)
        is_paged = isinstance(data, dict) and data.keys() >= {"count", "results"}
        if is_paged and (warnings := _warnings(request, response)):
            response.data["warnings"] = warnings
        return response

    def process_response(self, request: HttpRequest, response: HttpResponse) -> HttpResponse:
        if warnings := _warnings(request, response):
            response[HEADER] = ", ".join(map(_in_header, warnings))
        return response


def _warnings(request: HttpRequest, response: HttpResponse) -> list[dict[str, Any]]:
    query: Any = vars(request).get("GET")  # one that cannot be parsed would raise again
    return query.warnings() if isinstance(query, NotedQuery) and response.status_code < 300 else []
