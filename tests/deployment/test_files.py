"""The deployment's files, as far as they can be judged without a Docker engine."""

import re
import subprocess
import sys

import pytest
import yaml

from tests.deployment import compose

SERVICES = yaml.safe_load(compose.FILE.read_text())["services"]
DOCKERFILE = (compose.ROOT / "Dockerfile").read_text()


def test_the_compose_file_fits_the_compose_specification():
    check = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", compose.FILE]
    done = subprocess.run(check, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout


def test_no_secret_has_a_default():
    for service in SERVICES.values():
        for name, value in service["environment"].items():
            if re.search("PASSWORD|SECRET|AUTH|DATABASE_URL|REDIS_URL", name):
                assert [operator for _, operator, _ in compose.VARIABLE.findall(value)] == ["?"], name


def test_nothing_runs_as_root_or_listens_beyond_the_proxy():
    own_user = re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE)[-1]
    for service in SERVICES.values():
        user = own_user if service["image"].startswith("damplatform") else service["user"]
        assert user not in ("0", "root")
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", ()))


def test_one_service_migrates_and_the_others_wait_for_it():
    assert [name for name, service in SERVICES.items() if "migrate" in service["command"]] == ["migrate"]
    for name in ("web", "worker", "worker-long", "beat"):
        assert SERVICES[name]["depends_on"]["migrate"] == {"condition": "service_completed_successfully"}


@pytest.mark.parametrize(
    ("unit", "instance", "service"),
    [("web", "", "web"), ("beat", "", "beat"), ("worker@", "default", "worker"), ("worker@", "long", "worker-long")],
)
def test_systemd_starts_the_commands_that_are_tested(unit, instance, service):
    text = (compose.ROOT / f"deploy/damplatform-{unit}.service").read_text()
    command = re.search(r"ExecStart=/opt/damplatform/bin/(.*)", text)[1].replace("%i", instance).replace("%%", "%")
    assert command.split() == [compose.VARIABLE.sub(r"\3", word) for word in SERVICES[service]["command"]]
