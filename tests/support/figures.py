"""The counts and amounts on a page, found in its HTML, and what the pages that they link to hold.

Every number is taken for one unless it is excused here, so that a new count without a link is noticed.
"""

import csv
import io
import re
from functools import cache, partial
from math import fsum
from typing import NamedTuple
from urllib.parse import urldefrag, urljoin, urlsplit

import pytest
from django.urls import resolve
from lxml import html

ENGLISH = {"HTTP_ACCEPT_LANGUAGE": "en"}
_POWERS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
_NUMBER = re.compile(r"(?<![\w.])[-−]?[0-9][0-9,]*(?:\.[0-9]+)?(?:\s?×\s?10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")
_NO_FIGURE = re.compile(
    r"\d{4}-\d\d-\d\d( \d\d:\d\d)?|(?<![\d.,])20\d\d(?![\d.,]\d)|(Ranking|Screening|plan) \d+|Class 2 and 3|10,000 yuan"
)
_UNIT = re.compile(r"\(.*(yuan|per year).*\)")
# What is said of one dam or one ranking, in its own row; and what is no text.
_OWN_COLUMNS = {"Dam", "Region", "Ranking", "Criteria", "Days waited"}
_LEFT_OUT = "//*[@id='worst' or @id='screened']//table | //script | //select | //nav"
# Pages that show their rows in no list, each with the path of a row.
_OWN_ROWS = {
    "fmeca:score": "//tr[@data-mode]",
    "imports:detail": "//h1",
    "jobs:operations": "//main//*[@role='alert']",
}


class Figure(NamedTuple):
    label: str
    value: float
    link: str | None

    @property
    def is_amount(self):
        return bool(_UNIT.search(self.label))


def _words(element):
    return " ".join(element.text_content().split())


def _value(text):
    base, _, power = re.sub(r"[,\s]", "", text).replace("−", "-").partition("×10")
    return float(base) * 10 ** int(power.translate(_POWERS) or 0)


def page_of(client, url):
    response = client.get(urldefrag(url).url, **ENGLISH)
    assert response.status_code == 200, url
    return html.fromstring(response.text)


def figures_on(client, url):
    page = page_of(client, url)
    for element in page.xpath(_LEFT_OUT):
        element.drop_tree()
    for text in page.xpath("//main//text()"):
        holder = text.getparent().getparent() if text.is_tail else text.getparent()
        link, cell = (next(iter(holder.xpath(f"ancestor-or-self::{tag}")), None) for tag in ("a", "td"))
        label = _words(holder if link is None else link)
        if cell is not None:
            label = _words(cell.xpath("ancestor::table[1]//th")[cell.getparent().index(cell)])
        for number in [] if label in _OWN_COLUMNS else _NUMBER.findall(_NO_FIGURE.sub("", text)):
            yield Figure(label, _value(number), None if link is None else urljoin(url, link.get("href")))


def rows_at(client, url):
    page = page_of(client, url)
    if path := _OWN_ROWS.get(resolve(urlsplit(url).path).view_name):
        return len(page.xpath(path))
    [said] = re.findall(r"([\d,]+) in all", " ".join(map(_words, page.xpath("//*[@id='list']"))))
    assert len(page.xpath("//*[@id='list']//tbody/tr")) == min(_value(said), 50)
    return _value(said)


def export_at(client, url):
    [export] = page_of(client, url).xpath("//*[@id='list']//a[.='CSV']/@href")
    return list(csv.reader(io.StringIO(client.get(urljoin(url, export), **ENGLISH).content.decode("utf-8-sig"))))


def _sum(rows, label):
    [column] = [index for index, header in enumerate(rows[0]) if label.startswith(header) and _UNIT.search(header)]
    return fsum(float(row[column]) for row in rows[1:] if row[column])


def faults_of(client, figures):
    """Each figure that has no link, or whose list has other rows. An amount's column has the same label."""
    count, export = cache(partial(rows_at, client)), cache(partial(export_at, client))
    for figure in figures:
        if figure.link is None:
            yield figure, "no link"
        elif figure.is_amount:
            if (total := _sum(export(figure.link), figure.label)) != pytest.approx(figure.value, rel=5e-3):
                yield figure, total
        elif count(figure.link) != figure.value:
            yield figure, count(figure.link)
