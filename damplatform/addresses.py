"""Reads the addresses in the settings: the site's own, the database's, Redis's and the mail server's.

An error never repeats an address that may hold a password.
"""

import re
from dataclasses import dataclass
from ipaddress import IPv6Address
from pathlib import Path
from typing import Any
from urllib.parse import SplitResult, parse_qsl, urlencode, urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

_DEFAULT_PORTS = {"http": 80, "https": 443}
_HOST_NAME = re.compile(r"([a-z0-9-]+\.)*[a-z0-9-]+\.?")  # all that Django takes in a Host header
_ESCAPING = "In a password, write # as %23, / as %2F and ? as %3F."
_PASSED_ON = ("redis+socket", "amqp", "amqps", "pyamqp")  # RabbitMQ is not tested, but Celery has always taken it
_SMTP_OVER_TLS_PORT = 465
# Without IMMEDIATE, concurrent writers fail at once when a read lock cannot be upgraded.
_SQLITE_OPTIONS = {"transaction_mode": "IMMEDIATE", "timeout": 120}
_SQLITE_PRAGMAS = "PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; PRAGMA cache_size=-65536"


@dataclass(frozen=True)
class Site:
    """The site as a browser names it in the Origin and Host headers. Both are empty if no address is set."""

    origin: str = ""
    host: str = ""


def site(url: str) -> Site:
    """Browsers send lower case, punycode for a Chinese name, the shortest form of IPv6, and no default port.

    A path, as in an address copied from the login page, is dropped.
    """
    if not (url := url.strip()):
        return Site()
    try:
        parts = urlsplit(url)
        host, port = _host(parts), parts.port
        if parts.scheme not in _DEFAULT_PORTS or port == 0 or "@" in parts.netloc:
            raise ValueError
    except ValueError:
        shown = re.sub(r"[^/]*@", "…@", url)
        raise ImproperlyConfigured(
            "DAMPLATFORM_URL must be http:// or https://, a host and perhaps a port, "
            f"such as https://dams.example.org or http://[fd00::5]:8000. It is {shown!r}."
        ) from None
    suffix = "" if port in (None, _DEFAULT_PORTS[parts.scheme]) else f":{port}"
    return Site(f"{parts.scheme}://{host}{suffix}", host.removesuffix("."))


def _host(parts: SplitResult) -> str:
    name = parts.hostname or ""
    if parts.netloc.startswith("[") and "%" not in name:
        return f"[{IPv6Address(name)}]"
    if not _HOST_NAME.fullmatch(name := name.encode("idna").decode()):
        raise ValueError
    return name


def database(url: str, default_file: Path) -> dict[str, Any]:
    """Django's settings for the database at `url`, or without one for SQLite in `default_file`."""
    config = _parsed_database(url) if url else {"ENGINE": "django.db.backends.sqlite3", "NAME": default_file}
    options = config.get("OPTIONS", {})
    if config["ENGINE"].endswith("sqlite3"):
        commands = "; ".join(filter(None, (_SQLITE_PRAGMAS, options.get("init_command"))))
        config["OPTIONS"] = _SQLITE_OPTIONS | options | {"init_command": commands}
    else:
        config |= {"ENGINE": "damplatform.postgresql", "OPTIONS": {"connect_timeout": 10} | options}
    return config | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}


def _parsed_database(url: str) -> dict[str, Any]:
    expected = "DATABASE_URL must be postgres://user:password@host/name or sqlite:////folder/file."
    if not environ.Env.DB_SCHEMES.get(url.partition("://")[0].lower(), "").endswith((".postgresql", ".sqlite3")):
        raise ImproperlyConfigured(expected)
    try:
        config: dict[str, Any] = environ.Env.db_url_config(url)
    except ValueError:
        raise ImproperlyConfigured(f"{expected} {_ESCAPING}") from None
    if config["ENGINE"].endswith("sqlite3"):
        if config["NAME"] == ":memory:":
            raise ImproperlyConfigured(f"{expected} A database in memory cannot be shared with the workers.")
        if not (folder := Path(config["NAME"]).absolute().parent).is_dir():
            raise ImproperlyConfigured(f"{expected} The folder {folder} does not exist.")
    return config


def redis(url: str) -> str:
    """The address for Celery, which by itself would accept any certificate from a `rediss://` server."""
    scheme = url.partition("://")[0]
    if scheme == "sentinel":
        raise ImproperlyConfigured(
            "REDIS_URL cannot name Redis Sentinel. Give one server, as redis://host:6379/0: "
            "jobs are kept in the database, and wait while Redis is down."
        )
    if not url or scheme in _PASSED_ON:
        return url
    expected = "REDIS_URL must be redis://:password@host:6379/0, rediss://… for TLS, or redis+socket:///path."
    if scheme not in ("redis", "rediss"):
        raise ImproperlyConfigured(expected)
    return ";".join(_verifying(_split(server, expected)) or server for server in url.split(";"))


def _verifying(parts: SplitResult) -> str:
    """The address with the checks of the certificate turned on, or nothing if it does not use TLS."""
    if parts.scheme != "rediss":
        return ""
    query = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"} | dict(parse_qsl(parts.query))
    query["ssl_cert_reqs"] = query["ssl_cert_reqs"].lower().removeprefix("cert_")
    if query["ssl_cert_reqs"] not in ("required", "optional", "none"):
        raise ImproperlyConfigured("In REDIS_URL, ssl_cert_reqs must be required, optional or none.")
    if query["ssl_cert_reqs"] == "none":
        query["ssl_check_hostname"] = "false"
    return parts._replace(query=urlencode(query)).geturl()


def mail(url: str) -> dict[str, Any]:
    """Django's EMAIL_ settings. No mail is sent without a host."""
    if not url:
        return {"EMAIL_HOST": ""}
    expected = (
        "EMAIL_URL must be smtp://host:25, smtp+tls://user:password@host:587 or smtp+ssl://user:password@host:465."
    )
    parts = _split(url, expected)
    if parts.scheme not in environ.Env.EMAIL_SCHEMES or (parts.scheme.startswith("smtp") and not parts.hostname):
        raise ImproperlyConfigured(expected)
    config: dict[str, Any] = environ.Env.email_url_config(url)
    if parts.port == _SMTP_OVER_TLS_PORT and config.get("EMAIL_USE_TLS"):  # STARTTLS would wait there for a greeting
        config |= {"EMAIL_USE_TLS": False, "EMAIL_USE_SSL": True}
    return config


def sender(login: str | None, site_host: str) -> str:
    """Providers send only from the address that logged in, and relays want a domain that exists."""
    if login and re.fullmatch(r"[^@\s]+@[^@\s]+\.[^@\s]+", login):
        return login
    is_domain = re.search(r"\.[a-z][a-z0-9-]*$", site_host)
    return f"damplatform@{site_host if is_domain else 'localhost'}"


def _split(url: str, expected: str) -> SplitResult:
    try:
        parts = urlsplit(url)
        if parts.port == 0 or "@" in parts.path + parts.fragment:
            raise ValueError
    except ValueError:
        raise ImproperlyConfigured(f"{expected} {_ESCAPING}") from None
    return parts
