"""A real SMTP server on loopback that, like a provider, wants TLS and a login and sends only from the login."""

import ssl
from contextlib import contextmanager
from email import message_from_bytes, policy
from urllib.parse import quote

import trustme
from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.processes import free_port

LOGIN, PASSWORD = "dams@example.org", "p#ss/w@rd"


class MailServer:
    def __init__(self, scheme, folder):
        self.scheme, self.port, self.authority = scheme, free_port(), trustme.CA()
        self.authority_file = folder / "mail-ca.pem"
        self.authority.cert_pem.write_to_path(self.authority_file)
        self.received = []
        self.refusals = []  # its replies to the next recipients

    def url(self, password=PASSWORD):
        return f"{self.scheme}://{quote(LOGIN, safe='')}:{quote(password, safe='')}@127.0.0.1:{self.port}"

    @contextmanager
    def serving(self):
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.authority.issue_cert("127.0.0.1").configure_cert(context)
        tls = {
            "smtp+tls": {"tls_context": context, "require_starttls": True},
            "smtp+ssl": {"ssl_context": context, "auth_require_tls": False},  # aiosmtpd counts only STARTTLS as TLS
            "smtp": {},
        }[self.scheme]
        options = {"authenticator": self._log_in, "server_hostname": "mail.test", "ready_timeout": 60}
        controller = Controller(self, "127.0.0.1", self.port, **options, **tls)
        controller.start()
        try:
            yield self
        finally:
            controller.stop()

    def _log_in(self, server, session, envelope, mechanism, given):
        return AuthResult(success=(given.login.decode(), given.password.decode()) == (LOGIN, PASSWORD), handled=False)

    async def handle_MAIL(self, server, session, envelope, address, options):  # noqa: N802
        if not session.authenticated or address != LOGIN:
            return "553 Mail from must equal authorized user"
        envelope.mail_from = address
        return "250 OK"

    async def handle_RCPT(self, server, session, envelope, address, options):  # noqa: N802
        if self.refusals:
            return self.refusals.pop(0)
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):  # noqa: N802
        self.received.append(message_from_bytes(envelope.content, policy=policy.default))
        return "250 OK"
