"""The benchmarks still run. Their timings are not judged here."""

import os
import re
import subprocess
import sys

import psycopg
import pytest


@pytest.mark.slow
@pytest.mark.postgres
@pytest.mark.redis
def test_the_scale_benchmark_runs_every_part_and_drops_its_database(request):
    url = os.environ["TEST_DATABASE_URL"]
    tiny = ["--dams", "301", "--events", "3000", "--users", "5", "--seconds", "8", "--analyses", "2", "--crowd", "5"]
    command = [sys.executable, "-m", "benchmarks.scale", "--url", url, *tiny]
    done = subprocess.run(
        command, check=False, cwd=request.config.rootpath, capture_output=True, text=True, timeout=1200
    )

    assert done.returncode == 0, done.stderr
    for line in (
        "allocation",
        r"audit verification of [\d,]+ events",
        "saves: p95",
        "repricing in all",
        "approve them",
        "speed-up",
    ):
        assert re.search(line, done.stdout), done.stdout
    assert re.findall(r"errors in \d+ requests +(\d+)", done.stdout) == ["0", "0"], done.stdout
    with psycopg.connect(url) as server:
        assert not server.execute("SELECT FROM pg_database WHERE datname LIKE 'damplatform_scale_301_%'").rowcount


@pytest.mark.slow
def test_the_benchmark_of_twins_finds_those_that_it_planted(request):
    command = [sys.executable, "-m", "benchmarks.twins", "2000"]
    done = subprocess.run(
        command, check=False, cwd=request.config.rootpath, capture_output=True, text=True, timeout=600
    )

    assert done.returncode == 0, done.stderr
    for line in ("find_twins among 2,000 dams", r"without 水库, of 5 +5\n", "GET /data-quality/missing-facts/"):
        assert re.search(line, done.stdout), done.stdout


@pytest.mark.slow
def test_the_benchmark_of_pages_fills_a_province_and_opens_its_examples(request):
    command = [
        sys.executable,
        "-m",
        "benchmarks.pages",
        "--dams",
        "120",
        "--only",
        "^funding:programme$|compare$|^admin:",
    ]
    done = subprocess.run(
        command, check=False, cwd=request.config.rootpath, capture_output=True, text=True, timeout=600
    )

    assert done.returncode == 0, done.stderr
    for line in ("adding: amendment", "without statistics", r"\d+ of \d\d pages, of \d\d kinds"):
        assert re.search(line, done.stdout), done.stdout
    assert not re.search(r"HTTP 5|    (funding|portfolio):", done.stdout), done.stdout
