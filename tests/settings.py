"""A SQLite file (threads share it, as in production), or PostgreSQL when TEST_DATABASE_URL is set."""

import atexit
import os
import shutil
import tempfile

_home = tempfile.mkdtemp(prefix="damplatform-test-")
atexit.register(shutil.rmtree, _home, ignore_errors=True)
os.environ["DAMPLATFORM_HOME"] = _home
os.environ["DATABASE_URL"] = os.environ.get("TEST_DATABASE_URL", "")
for _name in ("REDIS_URL", "EMAIL_URL", "DAMPLATFORM_URL", "DAMPLATFORM_BACKUP_FOLDER", "DAMPLATFORM_BACKUP_KEYS"):
    os.environ.pop(_name, None)

from damplatform.settings import *  # noqa: E402, F403
from damplatform.settings import DATABASE_URL, DATABASES, HOME  # noqa: E402

DATABASES["default"]["CONN_MAX_AGE"] = 0
if not DATABASE_URL:
    DATABASES["default"]["TEST"] = {"NAME": str(HOME / "test.sqlite3")}
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"

LANGUAGE_CODE = "en"
STRICT_LOCKS = True
JOBS_PUBLISH = False
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True  # spares each test client a scan of the static files
