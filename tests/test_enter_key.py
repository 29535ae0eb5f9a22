"""Enter in a box presses the form's first button, wherever that stands on the page.

So a form with several buttons starts with a hidden one, which does the main thing or, if disabled, nothing.
The templates are read rather than the pages, to reach the buttons of every state and role.
"""

import re
from pathlib import Path

TEMPLATES = Path(__file__).parents[1] / "templates"
# By template, the forms whose first visible button may be pressed, and why.
FIRST_IS_RIGHT = {
    "approvals/detail.html": "Its one box of a single line is the password, which is typed in order to sign.",
    "fmeca/agreeing/mode.html": "The remark is a text area, where Enter starts a new line.",
    "screening/adopt.html": "Only one of its buttons is shown at a time.",
}


def expanded(name, within=()):
    def included(found):
        return "" if found[1] in within else expanded(found[1], (*within, name))

    return re.sub(
        r'{% include "([^"]+)".*?%}', included, (TEMPLATES / name).read_text(encoding="utf-8"), flags=re.DOTALL
    )


def is_unguarded(form):
    buttons = re.findall(r'<button(?![^>]*type="button")[^>]*>|<input[^>]*type="submit"[^>]*>', form)
    has_box = re.search(r'<select|<input(?![^>]*type="(?:hidden|submit)")|{{[^}]*(?:form|field)(?!at|\.version)', form)
    # One named button in a loop is many.
    looped = re.search(r"{% for (?:(?!{% endfor).)*<button[^>]* name=", form, flags=re.DOTALL)
    return bool(has_box and (len(buttons) > 1 or looped) and not re.search(r"\shidden\b", buttons[0]))


def test_enter_presses_no_side_button():
    found = set()
    for path in TEMPLATES.rglob("*.html"):
        name = path.relative_to(TEMPLATES).as_posix()
        own = re.findall(r"<form[^>]*>", path.read_text(encoding="utf-8"))
        forms = re.findall(r"(<form[^>]*>)(.*?)</form>", expanded(name), flags=re.DOTALL) if own else ()
        found |= {name for tag, form in forms if tag in own and is_unguarded(form)}
    assert sorted(found - FIRST_IS_RIGHT.keys()) == []
