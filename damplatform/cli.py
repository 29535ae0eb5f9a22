"""The `damplatform` command, which is also `python manage.py`."""

import os
import sys

from damplatform import __version__
from damplatform.home import data_folder


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "damplatform.settings")
    if sys.argv[1:] == ["--version"]:
        sys.stdout.write(f"{__version__}\n")
        return
    if sys.argv[1:2] == ["demo"]:
        _isolate_demo()

    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)


def _isolate_demo() -> None:
    """Done before the settings load, so that examples can never reach a real database."""
    os.environ["DAMPLATFORM_HOME"] = str(data_folder() / "demo")
    os.environ["DAMPLATFORM_IS_DEMO"] = "1"
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "DAMPLATFORM_URL"):
        os.environ.pop(name, None)
