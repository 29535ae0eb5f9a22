"""Every `>>>` example, and every command on a file of examples/, wherever the manual shows one."""

import doctest
import re
import shlex
from io import StringIO

import pytest

import damrisk
from tests.docs.manual import PAGES, ROOT, blocks, inline_tokens
from tests.support.commands import output_of

COMMAND = re.compile(r"damplatform (\w+ (?:[^\n#|>]* )?examples/[^\n#|>]*)")
OPTIONAL = re.compile(r"\[[^]]*\](\.\.\.)?")
WITH_PROMPTS = [page for page in PAGES if any(">>> " in block.content for block in blocks(page))]


def commands():
    spans = [token for page in PAGES for token in inline_tokens(page) if token.type == "code_inline"]
    texts = [token.content.replace("\\\n", " ") for token in [*spans, *(b for page in PAGES for b in blocks(page))]]
    return sorted({OPTIONAL.sub("", found).strip() for text in texts for found in COMMAND.findall(text)})


def assert_examples_hold(text, name):
    report = StringIO()
    examples = doctest.DocTestParser().get_doctest(text, {}, name, name, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples, out=report.write)
    assert tried
    assert not failed, report.getvalue()


@pytest.mark.parametrize("page", WITH_PROMPTS)
def test_the_prompts_give_what_the_page_shows(page, checkout):
    # A closing fence would be read as expected output.
    assert_examples_hold(re.sub(r"(?m)^ *```.*$", "", (ROOT / page).read_text(encoding="utf-8")), page)


def test_the_example_in_the_librarys_help():
    assert_examples_hold(damrisk.__doc__, "damrisk")


@pytest.mark.parametrize("command", commands())
def test_a_command_on_an_example_file_succeeds(command, checkout):
    assert output_of(*shlex.split(command)).strip()


def test_each_file_command_is_shown():
    assert {command.split()[0] for command in commands()} >= {
        "rank",
        "screen",
        "fmeca",
        "reliability",
        "appraise",
        "allocate",
    }


@pytest.mark.parametrize("page", [page for page in PAGES if page.startswith("docs/methods/")])
def test_a_method_has_a_worked_example_and_sources(page):
    text = (ROOT / page).read_text(encoding="utf-8")
    assert page in WITH_PROMPTS
    assert "\n## Sources\n" in text
    assert "\n## Errata\n" in text or "no errata" in text
