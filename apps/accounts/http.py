from django.http import HttpRequest

from apps.accounts.models import User


class Request(HttpRequest):
    """The type of a request that has passed LoginRequiredMiddleware."""

    user: User
