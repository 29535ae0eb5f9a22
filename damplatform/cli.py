"""The `damplatform` command, which is also `python manage.py`."""

import gc
import os
import sys
from importlib import import_module
from pathlib import Path

from apps.core.terminal import prepare_streams
from damplatform import __version__
from damplatform.home import data_folder

_SETTINGS = "damplatform.settings"
# These commands and their apps. They import no model and read no setting but the languages,
# so they start without loading the site.
FILE_COMMANDS = {
    "allocate": "measures",
    "appraise": "measures",
    "rank": "portfolio",
    "reliability": "reliability",
    "screen": "screening",
    "verify_dossier": "funding",
}


def main() -> None:
    prepare_streams()
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", _SETTINGS)
    if sys.argv[1:] == ["--version"]:
        sys.stdout.write(f"{__version__}\n")
        return
    if sys.argv[1:] and sys.argv[1] in FILE_COMMANDS and not _has_other_settings():
        _run_file_command(sys.argv[1])
        return
    if sys.argv[1:2] == ["demo"]:
        _isolate_demo()
    if not _has_other_settings():
        _load_settings()

    from django.core.management import execute_from_command_line

    execute_from_command_line(sys.argv)


def language_settings() -> dict[str, object]:
    """The site's languages and translations, without its apps."""
    return {
        "LANGUAGE_CODE": "zh-hans",
        "LANGUAGES": [("zh-hans", "中文"), ("en", "English")],
        "LOCALE_PATHS": sorted(Path(__file__).parent.parent.glob("apps/*/locale")),
    }


def _has_other_settings() -> bool:
    return os.environ["DJANGO_SETTINGS_MODULE"] != _SETTINGS or any(word.startswith("--settings") for word in sys.argv)


def _load_settings() -> None:
    """A wrong variable is named in one line, where Django would show a traceback."""
    from django.core.exceptions import ImproperlyConfigured

    try:
        import_module(_SETTINGS)
    except ImproperlyConfigured as error:
        sys.exit(str(error))


def _run_file_command(name: str) -> None:
    """With Django's translations and nothing else of it."""
    gc.disable()  # importing makes many objects and little garbage
    from django.apps import apps
    from django.conf import settings
    from django.core.management import load_command_class

    settings.configure(**language_settings())
    apps.populate([])
    command = load_command_class(f"apps.{FILE_COMMANDS[name]}", name)
    gc.freeze()
    gc.enable()
    command.run_from_argv(sys.argv)


def _isolate_demo() -> None:
    """Done before the settings load, so that examples can never reach a real database."""
    os.environ["DAMPLATFORM_HOME"] = str(data_folder() / "demo")
    os.environ["DAMPLATFORM_IS_DEMO"] = "1"
    for name in ("DATABASE_URL", "REDIS_URL", "EMAIL_URL", "DAMPLATFORM_URL"):
        os.environ.pop(name, None)
