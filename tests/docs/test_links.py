"""Relative links, anchors and images lead somewhere."""

import re
from collections import Counter
from itertools import pairwise
from urllib.parse import unquote, urlsplit

import pytest

from tests.docs.manual import PAGES, ROOT, inline_tokens, tokens


def anchors(page):
    """As GitHub names headings."""
    seen = Counter()
    for opening, heading in pairwise(tokens(page)):
        if opening.type == "heading_open":
            words = "".join(part.content for part in heading.children if part.type in ("text", "code_inline"))
            name = re.sub(r"[^\w\- ]", "", words.lower()).replace(" ", "-")
            yield f"{name}-{seen[name]}" if seen[name] else name
            seen[name] += 1


def targets(page):
    for token in [*tokens(page), *inline_tokens(page)]:
        if token.type in ("html_block", "html_inline"):
            yield from re.findall(r'(?:href|src)="([^"]*)"', token.content)
        elif target := token.attrGet("href") or token.attrGet("src"):
            yield target


def resolves(page, target):
    url = urlsplit(target)
    if url.scheme:
        return True
    path = ((ROOT / page).parent / unquote(url.path) if url.path else ROOT / page).resolve()
    if not (path.exists() and path.is_relative_to(ROOT)):
        return False
    return not url.fragment or path.suffix != ".md" or unquote(url.fragment) in anchors(path)


@pytest.mark.parametrize("page", PAGES)
def test_every_link_resolves(page):
    assert [target for target in targets(page) if not resolves(page, target)] == []


def test_a_broken_link_is_noticed():
    assert "api-year.md" in targets("docs/api.md")
    assert resolves("docs/api.md", "#refusals")
    assert not resolves("docs/api.md", "library.md#refusals")
    assert not resolves("docs/api.md", "missing.png")
