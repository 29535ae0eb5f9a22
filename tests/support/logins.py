"""Logging in as a user would, and the phone in their hand."""

import base64
import hmac

from django.test import Client
from django.utils import timezone

from apps.audit.models import AuditEvent
from tests.support.world import PASSWORD

NEW = {"password": "another long phrase", "password_again": "another long phrase"}


def log_in(client, username="viewer", password=PASSWORD, **meta):
    return client.post("/login/", {"username": username, "password": password}, **meta)


def is_logged_in(client):
    return client.get("/account/").status_code == 200


def ask_for_token(username="viewer", password=PASSWORD, **fields):
    return Client().post("/api/v1/tokens/", {"username": username, "password": password, **fields}, "application/json")


def token_status(secret):
    return Client().get("/api/v1/users/me/", headers={"Authorization": f"Bearer {secret}"}).status_code


def events(action):
    return AuditEvent.objects.filter(action=action)


def phone_code(secret, steps_ahead=0):
    """RFC 6238, written out so that it checks the library."""
    step = int(timezone.now().timestamp()) // 30 + steps_ahead
    digest = hmac.digest(base64.b32decode(secret), step.to_bytes(8), "sha1")
    start = digest[-1] & 15
    return f"{(int.from_bytes(digest[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"
