"""The built package, in an environment of its own that has only the running dependencies. It needs a package index."""

import re
import shutil
import subprocess
import sys
from contextlib import closing

import pytest

from tests.deployment.compose import ROOT
from tests.deployment.installation import Embedded
from tests.support.world import PASSWORD

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("wheel")]


def run(*command):
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.fixture(scope="module")
def programs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("venv")
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin/pip", "install", "--require-hashes", "-r", ROOT / "requirements/run.txt")
    return folder / "bin"


def wheel(programs, folder):
    """Built from what .dockerignore lets into an image."""
    source = folder / "source"
    for name in re.findall(r"^!(.+)", (ROOT / ".dockerignore").read_text(), re.MULTILINE):
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, source / name)
    run(programs / "pip", "wheel", "--no-deps", source, "--wheel-dir", folder)
    shutil.rmtree(source)
    return next(folder.glob("*.whl"))


def git_url(programs, folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
def test_the_installed_demo_serves_its_pages_and_ranks(package, programs, tmp_path):
    run(programs / "pip", "install", "--no-deps", "--force-reinstall", package(programs, tmp_path))
    run(programs / "pip", "check")
    with closing(Embedded(tmp_path)) as site:
        site.env |= {"PATH": str(programs), "DAMPLATFORM_DEMO_PASSWORD": PASSWORD}
        site.start(command="demo")
        site.http.headers["Accept-Language"] = "zh-hans"
        site.submit_form("/login/", username="engineer")
        home = site.request("GET", "/").text
        assert all(sign in home for sign in ("大坝风险管理平台", "data-figure"))
        assets = set(re.findall(r'"(/static/[^"]+)"', home))
        assert all(name in str(assets) for name in ("bootstrap.min.css", "site.css", "plotly.min.js", "htmx"))
        assert [path for path in assets if not site.request("GET", path).ok] == []

        site.use_token("engineer")
        (anyang,) = [region for region in site.get("regions/", page_size=1000)["results"] if region["name"] == "安阳市"]
        ranking = f"ranking-runs/{site.post('ranking-runs/', region=anyang['id'])['id']}/"
        site.wait_for(ranking, status="succeeded")
        first = site.get(f"{ranking}entries/")["results"][0]
        assert (first["name"], first["risk_index"]) == ("上天助水库", pytest.approx(3.523, abs=5e-4))  # Sheng 2008
