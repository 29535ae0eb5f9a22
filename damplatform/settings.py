"""Settings, read from the environment. docs/settings.md lists them."""

from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import django_stubs_ext
import environ
from django.core.exceptions import ImproperlyConfigured
from django.utils.functional import lazy
from django.utils.translation import gettext_lazy

from damplatform import __version__, addresses
from damplatform.home import data_folder, kept_secret

django_stubs_ext.monkeypatch()
env = environ.Env()

PROGRAM_VERSION = __version__
# Where `templates/` and `examples/` are: inside this package in a wheel, and beside it in a checkout.
_PACKAGE = Path(__file__).parent
RESOURCES = _PACKAGE if (_PACKAGE / "templates").is_dir() else _PACKAGE.parent

HOME = data_folder()
with suppress(OSError):  # the file commands work without a data folder
    HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
FILES_ROOT = HOME / "files"
IS_DEMO = env.bool("DAMPLATFORM_IS_DEMO", default=False)
SECRET_KEY = env.str("DAMPLATFORM_SECRET_KEY", default="") or lazy(kept_secret, str)(HOME / "secret_key")
DEBUG = env.bool("DAMPLATFORM_DEBUG", default=False)

# The address that users type. Without it any host name is served, as an intranet machine needs.
_site = addresses.site(env.str("DAMPLATFORM_URL", default=""))
SITE_URL = _site.origin
ALLOWED_HOSTS = [_site.host, "localhost", "127.0.0.1", "[::1]"] if SITE_URL else ["*"]
CSRF_TRUSTED_ORIGINS = [SITE_URL] if SITE_URL else []
_is_https = SITE_URL.startswith("https:")
CSRF_FAILURE_VIEW = "apps.accounts.views.lapses.csrf_failure"
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = LANGUAGE_COOKIE_SECURE = _is_https


def _positive(name: str, default: int) -> int:
    text = env.str(name, default="").strip() or str(default)
    if not text.isdecimal() or not 0 < int(text) <= 100_000:
        raise ImproperlyConfigured(f"{name} must be a whole number from 1 to 100000, not {text!r}.")
    return int(text)


SESSION_COOKIE_AGE = _positive("DAMPLATFORM_SESSION_HOURS", 12) * 3600
SESSION_IDLE_SECONDS = _positive("DAMPLATFORM_IDLE_MINUTES", 60) * 60

# Anyone can send X-Forwarded headers, so they count only when proxies are declared.
PROXY_COUNT = env.int("DAMPLATFORM_PROXIES", default=0)
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https") if PROXY_COUNT else None
SECURE_SSL_REDIRECT = _is_https and PROXY_COUNT > 0
SECURE_REDIRECT_EXEMPT = ["^healthz$"]
SECURE_HSTS_SECONDS = 365 * 86400 if _is_https else 0
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
# Browsers' preload list takes only whole public domains, which an agency's one host is not.
SILENCED_SYSTEM_CHECKS = ["security.W021"]

OWN_APPS = [
    "apps.core",
    "apps.audit",
    "apps.backups",
    "apps.accounts",
    "apps.jobs",
    "apps.approvals",
    "apps.dams",
    "apps.reliability",
    "apps.assessments",
    "apps.imports",
    "apps.fmeca",
    "apps.measures",
    "apps.screening",
    "apps.portfolio",
    "apps.funding",
    "apps.returns",
    "apps.retirement",
    "apps.mending",
    "apps.reports",
    "apps.admin_site",
    "apps.demo",
]
INSTALLED_APPS = [
    *OWN_APPS,
    "django.contrib.admin.apps.SimpleAdminConfig",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "django.forms",
    "bootstrap",
    "django_filters",
    "django_htmx",
    "rest_framework",
    "drf_spectacular",
    "drf_spectacular_sidecar",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "apps.core.middleware.content_security_policy",  # outside all that can answer with a page of its own
    "apps.core.middleware.bounded_waits",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.locale.LocaleMiddleware",
    "django.middleware.common.CommonMiddleware",
    "apps.core.middleware.RefusalMiddleware",
    "apps.core.parameters.UnknownParametersMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "apps.accounts.middleware.SessionRulesMiddleware",
    "apps.accounts.middleware.LoginRequiredMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "apps.mending.middleware.RemovedDamMiddleware",
    "apps.accounts.middleware.ActOnceMiddleware",
]
ROOT_URLCONF = "damplatform.urls"
WSGI_APPLICATION = "damplatform.wsgi.application"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["django.templatetags.i18n", "django.templatetags.static", "apps.core.templatetags.ui"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.template.context_processors.i18n",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "apps.core.navigation.site",
                "apps.accounts.sessions.page_context",
            ],
        },
    }
]
FORM_RENDERER = "apps.core.forms.BootstrapRenderer"
FILTERS_EMPTY_CHOICE_LABEL = gettext_lazy("All")

DATABASE_URL = env.str("DATABASE_URL", default="")
DATABASES = {"default": addresses.database(DATABASE_URL, HOME / "db.sqlite3")}
# gunicorn's processes share a folder that lasts as long as they do: nothing cached may outlive a restore.
CACHE_FOLDER = env.str("_DAMPLATFORM_CACHE_FOLDER", default="")
_cache = "filebased.FileBasedCache" if CACHE_FOLDER else "locmem.LocMemCache"
CACHES = {
    "default": {
        "BACKEND": f"django.core.cache.backends.{_cache}",
        "LOCATION": CACHE_FOLDER,
        "OPTIONS": {"MAX_ENTRIES": 1000},
    }
}
STRICT_LOCKS = False  # the tests set it, to find a service that leaves the regions which its caller has locked
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

REDIS_URL = addresses.redis(env.str("REDIS_URL", default=""))
JOBS_PUBLISH = True
JOBS_PER_USER = env.int("DAMPLATFORM_JOBS_PER_USER", default=20)
# The pace of recovery: renewals, sweeps and repeated messages are fractions of it.
JOB_LEASE_SECONDS = env.float("DAMPLATFORM_LEASE_SECONDS", default=60)

_mail = addresses.mail(env.str("EMAIL_URL", default=""))
globals().update(_mail)
EMAIL_TIMEOUT = 20
_sender = env.str("DAMPLATFORM_EMAIL_FROM", default="")
DEFAULT_FROM_EMAIL = _sender or addresses.sender(_mail.get("EMAIL_HOST_USER"), _site.host)

_appraisal_years = env.str("DAMPLATFORM_APPRAISAL_YEARS", default="").strip() or "10"
if _appraisal_years not in {"6", "7", "8", "9", "10"}:
    raise ImproperlyConfigured(f"DAMPLATFORM_APPRAISAL_YEARS must be from 6 to 10, not {_appraisal_years!r}.")
APPRAISAL_YEARS = int(_appraisal_years)

# No backup is scheduled without a folder. The demo's examples stay apart from real backups.
_backup_folder = str(HOME / "backups") if IS_DEMO else env.str("DAMPLATFORM_BACKUP_FOLDER", default="").strip()
BACKUP_FOLDER = HOME / Path(_backup_folder).expanduser() if _backup_folder else None
BACKUP_KEYS = [] if IS_DEMO else env.str("DAMPLATFORM_BACKUP_KEYS", default="").replace(",", " ").split()
_backup_hour = env.str("DAMPLATFORM_BACKUP_HOUR", default="").strip() or "1"
if not _backup_hour.isdecimal() or int(_backup_hour) > 23:
    raise ImproperlyConfigured(f"DAMPLATFORM_BACKUP_HOUR must be a whole number from 0 to 23, not {_backup_hour!r}.")
BACKUP_HOUR = int(_backup_hour)
_backup_keep = env.str("DAMPLATFORM_BACKUP_KEEP", default="").strip() or "7,4,12"
BACKUP_KEEP = [int(count) if count.strip().isdecimal() else -1 for count in _backup_keep.split(",")]
if len(BACKUP_KEEP) != 3 or min(BACKUP_KEEP) < 0 or not BACKUP_KEEP[0]:
    raise ImproperlyConfigured(
        f"DAMPLATFORM_BACKUP_KEEP must count days (at least 1), weeks and months, as in 7,4,12, not {_backup_keep!r}."
    )

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator",
        "OPTIONS": {"user_attributes": ["username", "name", "email"]},
    },
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator", "OPTIONS": {"min_length": 10}},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "django.contrib.auth.password_validation.NumericPasswordValidator"},
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "accounts:login"
LOGIN_REDIRECT_URL = "reports:home"
PASSWORD_RESET_TIMEOUT = 7 * 86400  # also the life of an invitation
API_TOKEN_DAYS = env.int("DAMPLATFORM_TOKEN_DAYS", default=30)

LANGUAGE_CODE = "zh-hans"
LANGUAGES = [("zh-hans", "中文"), ("en", "English")]
LANGUAGE_COOKIE_AGE = 365 * 86400
TIME_ZONE = env.str("DAMPLATFORM_TIME_ZONE", default="Asia/Shanghai")

# Browser assets are served straight from their Python packages: no CDN and no collectstatic step.
_plotly = find_spec("plotly")
STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", Path(str(_plotly and _plotly.origin)).parent / "package_data")]
WHITENOISE_USE_FINDERS = True
WHITENOISE_MAX_AGE = 0 if DEBUG else 3600

MAX_UPLOAD_BYTES = 50 * 1024 * 1024
# Room for the largest assessment: 50 modes, each with a full event tree and 100 flooded areas.
DATA_UPLOAD_MAX_MEMORY_SIZE = 32 * 1024 * 1024
DATA_UPLOAD_MAX_NUMBER_FIELDS = 80_000

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [
        "apps.accounts.authentication.BearerAuthentication",
        "rest_framework.authentication.SessionAuthentication",
    ],
    "DEFAULT_PERMISSION_CLASSES": ["rest_framework.permissions.IsAuthenticated"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_FILTER_BACKENDS": ["django_filters.rest_framework.DjangoFilterBackend"],
    "DEFAULT_PAGINATION_CLASS": "apps.core.pagination.Pagination",
    "DEFAULT_SCHEMA_CLASS": "apps.core.schema.AutoSchema",
    "EXCEPTION_HANDLER": "apps.core.api.handle_exception",
    "TEST_REQUEST_DEFAULT_FORMAT": "json",
}
SPECTACULAR_SETTINGS = {
    "TITLE": "damplatform",
    "DESCRIPTION": "POST a user name and password to /api/v1/tokens/, then send `Authorization: Bearer TOKEN`. "
    "Quantities are SI, with the unit in the field's name; 100 fen are a yuan. Unknown is null. "
    "docs/api.md has the conventions, and docs/api-year.md a worked year.",
    "VERSION": __version__,
    "GET_LIB_DOC_EXCLUDES": "apps.core.schema.undescribed_classes",
    "SWAGGER_UI_DIST": "SIDECAR",
    "SWAGGER_UI_FAVICON_HREF": "SIDECAR",
    "SWAGGER_UI_SETTINGS": {"validatorUrl": None},
    "COMPONENT_SPLIT_REQUEST": True,
    # Choices stay inline: many models have a `status` of their own, and shared names would collide.
    "POSTPROCESSING_HOOKS": [],
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "{asctime} {levelname} {name}: {message}", "style": "{"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {"django.request": {"level": "ERROR"}, "waitress.queue": {"level": "ERROR"}},
}
