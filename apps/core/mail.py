"""Sends one email, and says why if it could not be sent."""

import smtplib
import ssl
from contextlib import suppress
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.utils.translation import gettext as _

from apps.core.text import one_line

#: Between the tries of a mail that may get through later. Judgement: greylisting and restarts last minutes.
PAUSES = tuple(timedelta(minutes=minutes) for minutes in (1, 2, 4, 8, 15, 30))
_REPLY_LENGTH = 300


class MailError(Exception):
    """Its text is the cause, in the active language."""

    def __init__(self, cause: str, *, is_temporary: bool = False) -> None:
        super().__init__(cause)
        self.is_temporary = is_temporary

    def pause_after(self, tries: int) -> timedelta | None:
        """How long to wait before the next try, or None to give up. A try after giving up begins a new round."""
        return (None, *PAUSES)[tries % (len(PAUSES) + 1)] if self.is_temporary else None


def send(*, subject: str, body: str, to: str) -> None:
    connection = get_connection()
    try:
        connection.open()
        EmailMessage(subject, body, to=[to], connection=connection).send()
    except (OSError, ValueError) as error:
        raise _explained(error, to) from error
    finally:
        with suppress(OSError):  # a mail that the server has taken is sent, however it says goodbye
            connection.close()


def _explained(error: OSError | ValueError, to: str) -> MailError:
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        [(code, reply)] = error.recipients.values()
        return _refusal(_("The mail server refused the recipient: %(reply)s"), code, reply, to)
    if isinstance(error, smtplib.SMTPResponseException):
        return _refusal(_wording(error), error.smtp_code, error.smtp_error, to)
    if isinstance(error, ssl.SSLCertVerificationError):
        return MailError(_("The mail server's certificate is not trusted: %(cause)s") % {"cause": error.verify_message})
    if isinstance(error, ValueError):  # its own text may quote the password
        return MailError(_("An email address, or the login in EMAIL_URL, holds characters that mail cannot carry."))
    is_cut_off = isinstance(error, smtplib.SMTPServerDisconnected | ssl.SSLEOFError | ssl.SSLZeroReturnError)
    if isinstance(error, smtplib.SMTPException | ssl.SSLError) and not is_cut_off:
        message = _("The mail server does not offer the encryption or login that EMAIL_URL asks for: %(cause)s")
        return MailError(message % {"cause": error})
    message = _("The mail server cannot be reached, or broke off the connection: %(cause)s")
    return MailError(message % {"cause": error}, is_temporary=True)


def _wording(error: smtplib.SMTPResponseException) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return _("The mail server refused the user name or password in EMAIL_URL: %(reply)s")
    if isinstance(error, smtplib.SMTPSenderRefused):
        return _("The mail server refused the sender %(sender)s (see DAMPLATFORM_EMAIL_FROM): %(reply)s")
    return _("The mail server refused the mail: %(reply)s")


def _refusal(message: str, code: int, reply: bytes | str, to: str) -> MailError:
    """The reply is shown without the recipient's address, since a job's failure is read by its whole region."""
    shown = one_line(f"{code} {_decoded(reply)}".replace(to, "…"))[:_REPLY_LENGTH]
    return MailError(message % {"reply": shown, "sender": settings.DEFAULT_FROM_EMAIL}, is_temporary=code // 100 == 4)


def _decoded(reply: bytes | str) -> str:
    """Some Chinese servers answer in GBK."""
    if isinstance(reply, str):
        return reply
    try:
        return reply.decode()
    except UnicodeDecodeError:
        return reply.decode("gb18030", "replace")
