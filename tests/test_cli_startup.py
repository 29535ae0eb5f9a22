"""The file commands start without the site, and answer as they do with it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from django.apps import apps

from damplatform import settings
from damplatform.cli import language_settings

ROOT = Path(__file__).parent.parent
FORM = ("reliability", "examples/gravity-dam.json", "--method", "form")
RANK = ("rank", "examples/anyang.csv")


def run(home, *arguments):
    environment = os.environ | {"DAMPLATFORM_HOME": str(home), "LANGUAGE": "zh_CN"}
    environment.pop("DJANGO_SETTINGS_MODULE", None)
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, env=environment, capture_output=True, check=False)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "code"),
    [
        (FORM, 0),
        (RANK, 0),
        (("appraise", "examples/gravity-dam-measures.json"), 0),
        (("allocate", "examples/measures.csv", "--budget", "1000000"), 0),
        (("rank", "--help"), 0),
        (("reliability", "absent.json"), 2),
    ],
)
def test_the_answer_is_the_same_as_with_the_site_loaded(tmp_path, arguments, code):
    lean = run(tmp_path, "manage.py", *arguments)
    assert lean[0] == code
    assert lean == run(tmp_path, "manage.py", *arguments, "--settings=damplatform.settings")


@pytest.mark.parametrize("arguments", [FORM, RANK])
def test_slow_modules_stay_unloaded(tmp_path, arguments):
    code, _, imports = run(tmp_path, "-X", "importtime", "manage.py", *arguments)
    assert code == 0
    assert b"damrisk" in imports
    assert [name for name in (b"scipy.special", b"django.db.models", b"celery") if name in imports] == []


def test_the_languages_are_the_sites():
    folders = [Path(app.path) / "locale" for app in apps.get_app_configs() if app.name in settings.OWN_APPS]
    assert language_settings() == {
        "LANGUAGE_CODE": settings.LANGUAGE_CODE,
        "LANGUAGES": settings.LANGUAGES,
        "LOCALE_PATHS": sorted(folder for folder in folders if folder.is_dir()),
    }
