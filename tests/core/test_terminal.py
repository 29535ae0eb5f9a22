"""Output in the code pages of Windows, which Python takes for a stream that is redirected."""

import io
import locale
import os
import subprocess
import sys
from pathlib import Path

import pytest

from apps.core.commands import format_table, terminal_language
from apps.core.terminal import prepare_streams

ROOT = Path(__file__).parents[2]
TEXT = "团结 4.3×10⁻³ 10¹² 万m³ −5 ρ₁ 𡐓"


def piped(monkeypatch, encoding):
    stream = io.TextIOWrapper(io.BytesIO(), encoding=encoding, write_through=True)
    monkeypatch.setattr(sys, "stdout", stream)
    monkeypatch.setattr(sys, "stderr", io.StringIO())
    prepare_streams()
    return stream


@pytest.mark.parametrize(
    ("encoding", "written"),
    [
        ("cp936", "团结 4.3×10^-3 10^12 万m3 -5 ρ1 \\U00021413".encode("gbk")),
        ("cp1252", TEXT.encode()),
        ("ascii", TEXT.encode()),
    ],
)
def test_a_pipe_keeps_a_chinese_code_page_and_no_other(monkeypatch, encoding, written):
    stream = piped(monkeypatch, encoding)
    stream.write(TEXT)
    assert stream.buffer.getvalue() == written


def test_a_table_stays_aligned(monkeypatch):
    piped(monkeypatch, "cp936")
    assert format_table(["p", "n"], [["10⁻³", 1], ["0.5", 2]]).splitlines()[2:] == ["10^-3  1", "0.5    2"]


@pytest.mark.slow
def test_a_file_gets_utf8_and_a_chinese_pipe_plain_powers(tmp_path):
    def screen(encoding, stdout):
        env = os.environ | {"PYTHONIOENCODING": encoding, "DJANGO_SETTINGS_MODULE": "damplatform.settings"}
        command = [sys.executable, "-m", "damplatform", "screen", "examples/anyang-facts.csv"]
        return subprocess.run(command, env=env, cwd=ROOT, stdout=stdout, check=True).stdout

    with (tmp_path / "out.txt").open("wb") as file:
        screen("cp936", file)
    in_file, in_pipe = (tmp_path / "out.txt").read_text("utf-8"), screen("cp936", subprocess.PIPE).decode("gbk")
    assert in_file.count("×10⁻") == in_pipe.count("×10^-") > 0
    assert "\\" not in in_file + in_pipe


@pytest.mark.parametrize(
    ("name", "language"), [("Chinese (Simplified)_China.936", "zh-hans"), ("English_United States.1252", "en")]
)
def test_without_the_variables_the_language_is_the_systems(monkeypatch, name, language):
    monkeypatch.setattr(locale, "setlocale", lambda category: name)
    for variable in ("LANGUAGE", "LANG"):
        monkeypatch.delenv(variable, raising=False)
    assert terminal_language() == language
    monkeypatch.setenv("LANG", "en_GB")
    assert terminal_language() == "en"
