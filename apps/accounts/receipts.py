"""A form that is sent twice acts once, and the second sending gets the first one's answer.

Django masks the CSRF token anew for every page, so the token and the values together name one filled-in form.
Its receipt is written in the same transaction as its first change: no crash or race can part the two.
"""

import hashlib
import json
import re
import time
from datetime import timedelta
from typing import Any
from uuid import uuid4

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils import timezone
from django.utils.crypto import salted_hmac
from django.utils.html import format_html
from django.utils.translation import gettext as _

from apps.accounts.models import Receipt
from apps.core.disk import sha256_of
from apps.core.errors import ConflictError
from apps.core.views import refusal

TOKEN = "csrfmiddlewaretoken"  # noqa: S105 - a field's name
WAIT_SECONDS = 20  # for a first sending that has made its change and is still writing its answer
_POLL_SECONDS = 0.05
_DOUBLE_CLICK = timedelta(seconds=10)
_HEADERS = ("Content-Type", "Location", "Cache-Control")


class Sending:
    """One request that sends a form."""

    def __init__(self, request: HttpRequest) -> None:
        self.request, self.attempt = request, uuid4().hex
        files = [(name, file.name, _hash_of(file)) for name, chosen in request.FILES.lists() for file in chosen]
        sent = json.dumps([request.user.pk, request.get_full_path(), list(request.POST.lists()), files])
        self.key = salted_hmac("receipt.key", sent, algorithm="sha256").hexdigest()
        self._secret = salted_hmac("receipt.answer", sent, algorithm="sha256").digest()
        self._came_second = False

    def earlier_answer(self) -> HttpResponse | None:
        receipt = Receipt.objects.filter(key=self.key, is_refusal=False).first()
        return self._answer_of(receipt) if receipt else None

    def claim(self) -> None:
        """Called first in each of the request's write transactions."""
        mine = {"attempt": self.attempt, "sent_at": timezone.now(), "is_refusal": False, "answer": ""}
        receipt, _is_new = Receipt.objects.get_or_create(key=self.key, defaults=mine)
        if receipt.is_refusal and Receipt.objects.filter(key=self.key, is_refusal=True).update(**mine):
            return
        if receipt.attempt != self.attempt:
            self._came_second = True
            raise ConflictError(_unanswered())

    def settle(self, response: HttpResponse) -> HttpResponse:
        """Keep this answer if this request made the change. If another one did, return that one's answer."""
        receipt = Receipt.objects.filter(key=self.key).first()
        if receipt is None:
            return response
        if receipt.attempt != self.attempt:
            return self._answer_of(receipt) if self._came_second or not receipt.is_refusal else response
        own = Receipt.objects.filter(key=self.key, attempt=self.attempt)
        if response.has_header("Content-Disposition"):  # a download may be fetched again
            own.delete()
        elif response.status_code != 500:  # after a fault nobody knows what was saved
            own.update(answer=self._packed(response), is_refusal=response.status_code >= 400)
        return response

    def _answer_of(self, receipt: Receipt) -> HttpResponse:
        deadline, found = time.monotonic() + WAIT_SECONDS, receipt
        while not found.answer:
            latest = Receipt.objects.filter(key=self.key).first()
            if latest is None or time.monotonic() > deadline:
                return refusal(self.request, _unanswered(), 409)
            found = latest
            time.sleep(_POLL_SECONDS)
        status, headers, notes, body = json.loads(self._masked(bytes.fromhex(found.answer), found.attempt))
        is_late = timezone.now() - found.sent_at > _DOUBLE_CLICK
        if is_late and "Location" not in headers:
            body = _marked_as_old(body)
        elif is_late:
            notes.append(
                [
                    messages.INFO,
                    _("This form was sent before, so nothing was done again. To repeat it, open the form afresh."),
                ]
            )
        waiting = self._messages()  # the browser may have kept the first answer's cookie, or not
        for level, text in notes:
            if [level, text] not in waiting:
                messages.add_message(self.request, level, text)
        target = headers.pop("Location", None)
        return HttpResponseRedirect(target) if target else HttpResponse(body, status=status, headers=headers)

    def _packed(self, response: HttpResponse) -> str:
        headers = {name: response[name] for name in _HEADERS if response.has_header(name)}
        answer = [response.status_code, headers, self._messages() if "Location" in headers else [], response.text]
        return self._masked(json.dumps(answer, ensure_ascii=False).encode(), self.attempt).hex()

    def _masked(self, data: bytes, attempt: str) -> bytes:
        """Mask or unmask an answer, which may show a token or a password link. Only the same form has the key."""
        mask = hashlib.shake_256(self._secret + attempt.encode()).digest(len(data))
        return (int.from_bytes(data) ^ int.from_bytes(mask)).to_bytes(len(data))

    def _messages(self) -> list[list[Any]]:
        storage: Any = messages.get_messages(self.request)
        found = list(storage)
        storage.used = False  # reading them is not showing them
        for message in found:
            message.message = str(message)  # once read, Django would store a lazy text as it is, and fail
        return [[message.level, message.message] for message in found]


def _marked_as_old(page: str) -> str:
    """What the page shows may have ended since, as a password link does when another is made."""
    text = _(
        "This form was sent before, so nothing was done again. This is the answer from then, which may be out of date. "
        "To repeat it, open the form afresh."
    )
    note = format_html('<div class="alert alert-warning py-2" role="status">{}</div>', text)
    return re.sub(r"<main[^>]*>", lambda tag: tag[0] + note, page, count=1)


def _hash_of(file: Any) -> str:
    sha256 = sha256_of(file)
    file.seek(0)
    return sha256


def _unanswered() -> str:
    return _("This form was sent before, and its answer was lost. Check what was saved before you fill it in again.")
