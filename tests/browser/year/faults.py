"""What no page may show, whatever its subject."""

import re
from functools import cache
from importlib.resources import files

from tests.support.chromium import DESKTOP

TABLET = {"width": 768, "height": 1024}
LEFTOVER = re.compile(
    r"\b(?:None|nan|NaN|null|undefined|True|False|[a-z]{2,}(?:_[a-z0-9]+)+)\b|%\(\w+\)|\{[{%]|\[object"
)
ENGLISH_SENTENCE = re.compile(r"\b[A-Za-z][a-z]+(?: [a-z]{2,}){2,}")

# Code, and text marked as being in another language, is meant as it stands.
_PROSE = """() => {
  const walker = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT), lines = [document.title];
  while (walker.nextNode()) {
    const parent = walker.currentNode.parentElement;
    if (!parent.closest("code, pre, script, style, textarea, body [lang]")) lines.push(walker.currentNode.data);
  }
  return lines.join("\\n");
}"""
_CHARTS_FIT = """() => [...document.querySelectorAll(".chart")].every((chart) => !chart.checkVisibility()
  || Math.abs(chart.querySelector(".main-svg")?.getBoundingClientRect().width - chart.clientWidth) < 2)"""
_OVERFLOW = "document.documentElement.scrollWidth - document.documentElement.clientWidth"
_AXE = """async () => (await axe.run({resultTypes: ["violations"]})).violations
  .filter(({impact}) => ["serious", "critical"].includes(impact))
  .map(({id, nodes}) => `axe ${id}, ${nodes.length} times: ${nodes[0].html.slice(0, 200)}`)"""


@cache
def _axe_source():
    return files("axe_playwright_python").joinpath("axe.min.js").read_text(encoding="utf-8")


def faults_of(page, language, screenshot=None):
    """Looks at both widths. `screenshot` is a path without its ending."""
    page.wait_for_load_state()
    found = []
    for size, ending in ((TABLET, "-tablet.png"), (DESKTOP, ".png")):
        page.set_viewport_size(size)
        page.wait_for_function(_CHARTS_FIT)
        if (excess := page.evaluate(_OVERFLOW)) > 0:
            found.append(f"{excess} px too wide at {size['width']} px")
        if screenshot:
            page.screenshot(path=f"{screenshot}{ending}", full_page=size is TABLET, animations="disabled")
    prose = page.evaluate(_PROSE)
    found += [f"Leftover: {word}" for word in sorted(set(LEFTOVER.findall(prose)))]
    if language != "en":
        found += [f"English: {words}" for words in sorted(set(ENGLISH_SENTENCE.findall(prose)))]
    page.evaluate(_axe_source())
    return found + page.evaluate(_AXE)
