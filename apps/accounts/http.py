from django.conf import settings
from django.http import HttpRequest

from apps.accounts.models import User


class Request(HttpRequest):
    """The type of a request that has passed LoginRequiredMiddleware."""

    user: User


def absolute_url(request: HttpRequest, path: str) -> str:
    """An address to hand to someone else."""
    return f"{settings.SITE_URL}{path}" if settings.SITE_URL else request.build_absolute_uri(path)
