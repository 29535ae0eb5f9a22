from typing import Any

from rest_framework.pagination import PageNumberPagination

_TEXT = {"type": "string"}
_WARNINGS = {
    "type": "array",
    "description": "Present only if the query has parameters that this route does not know, and so ignored.",
    "items": {
        "type": "object",
        "properties": {"parameter": _TEXT, "nearest": {**_TEXT, "nullable": True}, "message": _TEXT},
        "required": ["parameter", "nearest", "message"],
    },
}


class Pagination(PageNumberPagination):
    page_size = 50
    page_size_query_param = "page_size"
    max_page_size = 1000

    def get_paginated_response_schema(self, schema: Any) -> Any:
        paged = super().get_paginated_response_schema(schema)
        paged["properties"]["warnings"] = _WARNINGS  # `UnknownParametersMiddleware` adds them
        return paged
