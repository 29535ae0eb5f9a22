"""The forms of a page, read from its HTML and filled in as a browser would send them."""

from dataclasses import dataclass, field
from datetime import date
from html.parser import HTMLParser
from urllib.parse import urljoin

TOKEN = "csrfmiddlewaretoken"


@dataclass
class PageForm:
    action: str
    controls: list = field(default_factory=list)  # the attributes of each, with its `tag` and a select's `options`

    @property
    def buttons(self):
        """What each submit button adds. Enter presses the first."""
        found = [each for each in self.controls if each.get("type") == "submit"]
        return [{each["name"]: each.get("value", "")} if "name" in each else {} for each in found]

    def presses(self):
        """The address that each submit button sends to, and what it adds."""
        found = [each for each in self.controls if each.get("type") == "submit"]
        return [(each.get("formaction", self.action), added) for each, added in zip(found, self.buttons, strict=True)]

    def named(self, *types):
        return [each["name"] for each in self.controls if each["type"] in types and "name" in each]

    def values(self):
        """What the form sends untouched."""
        sent = {}
        for each in self.controls:
            is_unticked = each["type"] in ("checkbox", "radio") and "checked" not in each
            if "name" in each and each["type"] not in ("submit", "button", "file") and not is_unticked:
                sent.setdefault(each["name"], []).extend(
                    each.get("values") or [each.get("value", "on" * ("checked" in each))]
                )
        return sent

    def filled(self, password):
        """With some answer wherever one is required."""
        sent = self.values()
        for each in self.controls:
            if "required" in each and each["type"] != "file" and not any(sent.get(each["name"], ())):
                sent[each["name"]] = [_answer(each, password)]
        return sent


def _answer(control, password):
    if control["type"] == "select":
        return next(filter(None, control["options"]), "")
    if control["type"] == "number" or "inputmode" in control:
        return "1"
    usual = {"password": password, "date": date.today().isoformat(), "email": "walk@example.org"}  # noqa: DTZ011
    return usual.get(control["type"]) or control.get("value") or "walked"


class _Reader(HTMLParser):
    def __init__(self, url):
        super().__init__()
        self.url, self.forms, self.form, self.open = url, [], None, None
        self.is_template = False

    def handle_starttag(self, tag, pairs):
        attributes = {name: value or "" for name, value in pairs}
        self.is_template |= tag == "template"  # a row that a script may add
        if self.is_template:
            return
        if tag == "form" and attributes.get("method") == "post":
            self.form = PageForm(urljoin(self.url, attributes.get("action", "")).partition("#")[0])
            self.forms.append(self.form)
        elif self.form and tag in ("input", "button", "select", "textarea") and "disabled" not in attributes:
            self.open = {"type": {"input": "text", "button": "submit"}.get(tag, tag), "options": []} | attributes
            self.form.controls.append(self.open)
        elif self.open and tag == "option":
            self.open["options"].append(attributes["value"])
            self.open.setdefault("value", attributes["value"])
            if "selected" in attributes:
                self.open.setdefault("values", []).append(attributes["value"])

    def handle_data(self, data):
        if self.open and self.open["type"] == "textarea":
            self.open["value"] = data.removeprefix("\n")

    def handle_endtag(self, tag):
        self.is_template &= tag != "template"
        if tag == "form":
            self.form = None
        if tag in ("form", "select", "textarea"):
            self.open = None


def forms_of(response):
    """Those that change something, without the menu's."""
    reader = _Reader(response.request["PATH_INFO"] + "?" * bool(query := response.request["QUERY_STRING"]) + query)
    if response.get("Content-Type", "").startswith("text/html"):
        reader.feed(response.text.partition("<main")[2] or response.text)
    return [form for form in reader.forms if form.action not in ("/language/", "/logout/")]
