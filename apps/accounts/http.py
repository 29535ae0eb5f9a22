import re
from ipaddress import ip_address

from django.conf import settings
from django.http import HttpRequest

from apps.accounts.models import User


class Request(HttpRequest):
    """The type of a request that has passed LoginRequiredMiddleware."""

    user: User


def absolute_url(request: HttpRequest, path: str) -> str:
    """An address to hand to someone else."""
    return f"{settings.SITE_URL}{path}" if settings.SITE_URL else request.build_absolute_uri(path)


def client_address(request: HttpRequest) -> str:
    """Each of our proxies appends its peer to X-Forwarded-For. What stands before those is the client's own word."""
    peer = str(request.META.get("REMOTE_ADDR", ""))
    hops = request.headers.get("X-Forwarded-For", "").split(",")
    if not 0 < settings.PROXY_COUNT <= len(hops):
        return peer
    hop = hops[-settings.PROXY_COUNT].strip()
    if with_port := re.fullmatch(r"\[(.+)\](?::\d+)?|([\d.]+):\d+", hop):  # as some proxies write it
        hop = with_port[1] or with_port[2]
    try:
        return str(ip_address(hop.partition("%")[0]))
    except ValueError:
        return peer
