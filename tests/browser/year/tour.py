"""People at their browsers. Labels are given in English, and looked up in the language of the tour."""

import os
import re
from contextlib import closing, contextmanager
from pathlib import Path

from django.utils import translation
from playwright.sync_api import expect

from tests.browser.year.faults import faults_of
from tests.deployment.installation import Embedded
from tests.support.chromium import launched, watched_context
from tests.support.world import PASSWORD

PATIENCE_MS = 90_000


@contextmanager
def touring(folder, language):
    """A tour of an empty installation."""
    with launched() as browser, closing(Embedded(folder)) as installation:
        del installation.env["DAMPLATFORM_LEASE_SECONDS"]
        installation.start()
        yield Tour(browser, installation, language)


class Tour:
    def __init__(self, browser, installation, language):
        self.browser, self.installation, self.url, self.language = browser, installation, installation.url, language
        self.people, self.problems = {}, []

    def __getitem__(self, username):
        """The person of that name, who logs in if they have no session yet."""
        if username not in self.people:
            person = self.arrive(username, self.url)
            person.fill({"User name": username, "Password": PASSWORD})
            person.click("Log in")
        return self.people[username]

    def arrive(self, username, link):
        """Opens a link that was handed over, in a new session."""
        context = watched_context(self.browser, self.url, self.language, self.problems)
        context.set_default_timeout(PATIENCE_MS)
        page = context.new_page()
        page.on("dialog", lambda dialog: dialog.accept())
        page.goto(link)
        self.people[username] = Person(self, page)
        return self.people[username]

    def close_sessions(self):
        """Whoever is needed again logs in anew."""
        while self.people:
            self.people.popitem()[1].page.context.close()

    @contextmanager
    def going_on(self):
        """An assertion that fails in this block becomes one of the problems, and the work goes on."""
        try:
            yield
        except AssertionError as error:
            self.problems.append(str(error))

    @contextmanager
    def without_problems(self):
        """Fails at the end of the block with the problems noted in it, or adds them to the error that ended it."""
        try:
            yield
        except Exception as error:
            for problem in self.problems:
                error.add_note(f"Before that: {problem}")
            raise
        else:
            assert not self.problems, "\n".join(self.problems)
        finally:
            self.problems.clear()

    def t(self, label):
        """Translates a message or a (context, message) pair. Other text, such as a dam's name, stays."""
        with translation.override(self.language):
            return translation.pgettext(*label) if isinstance(label, tuple) else translation.gettext(label)

    def either(self, chinese, english):
        """What a user types."""
        return english if self.language == "en" else chinese


class Person:
    """`within` is a locator that narrows the search; the default is the page below the menu."""

    def __init__(self, tour, page):
        self.tour, self.page, self.t = tour, page, tour.t
        self.main = page.locator("main")
        self._waited_in_vain_at = None

    def control(self, label, within=None):
        scope, named = within or self.main, {"name": self.t(label), "exact": True}
        return scope.get_by_role("link", **named).or_(scope.get_by_role("button", **named)).first

    def click(self, label, within=None):
        """A link or button that leads to another page. For one that does not, use `control(label).click()`."""
        self.follow(self.control(label, within))

    def follow(self, locator):
        with self.page.expect_navigation():
            locator.click()

    def menu(self, *labels):
        """`menu("Register")`, or `menu("Manage", "Users")`."""
        bar = self.page.locator("nav.navbar")
        for label in labels[:-1]:
            self.control(label, bar).click()
        self.click(labels[-1], bar)

    def home(self):
        self.menu("Dam risk platform")

    def task(self, label):
        """Follows what waits on the home page."""
        self.home()
        self.follow(self.main.get_by_role("link", name=self.t(label)).first)

    def open_dam(self, dam, tab):
        self.menu("Register")
        self.click(dam.name)
        self.click(tab)

    def open_first(self, menu, text):
        """Follows the first row with that text, in a list of the menu."""
        self.menu(menu)
        self.follow(self.row(text).get_by_role("link").first)

    def field(self, label, within=None):
        """A unit in brackets or a star after the label may be left out."""
        text = re.sub(r"[^\w\s]", lambda sign: rf"\u{ord(sign[0]):04x}", self.t(label))
        pattern = re.compile(rf"^\s*{text}\s*([(（].*[)）])?[\s*]*$", re.IGNORECASE)
        return (within or self.main).get_by_label(pattern).filter(visible=True).first

    def fill(self, values, within=None):
        """Text is typed, True and False tick a box, and a list's option is chosen by its label."""
        for label, value in values.items():
            field = self.field(label, within)
            if isinstance(value, bool):
                field.set_checked(value)
            elif field.evaluate("field => field.tagName") == "SELECT":
                field.select_option(label=self.t(value))
            else:
                field.fill(str(value))

    def upload(self, label, name, content):
        self.field(label).set_input_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})

    def row(self, text):
        return self.main.get_by_role("row").filter(has_text=self.t(text)).first

    def card(self, heading):
        return self.main.locator(".card").filter(has=self.page.get_by_role("heading", name=self.t(heading))).last

    def sees(self, *texts, within=None):
        """Waits for each text. One that does not come is noted as a problem."""
        for text in texts:
            patience = 1000 if self.page.url == self._waited_in_vain_at else PATIENCE_MS
            try:
                expect(within or self.main).to_contain_text(self.t(text), timeout=patience, use_inner_text=True)
            except AssertionError as error:
                self.tour.problems.append(str(error))
                self._waited_in_vain_at = self.page.url

    def submit(self, label):
        self.click(label)
        self.fill({"Reason or opinion": self.tour.either("请审查。", "Please review.")})
        self.click("Submit for approval")

    def sign(self, look=None, with_password=False):
        """Signs the one thing that waits for this person."""
        self.task("Waiting for my signature")
        self.follow(self.main.get_by_role("row").get_by_role("link").last)
        self.fill({"Reason or opinion": self.tour.either("同意。", "Agreed.")})
        if with_password:
            self.fill({"Your password, to sign": PASSWORD})
        if look:
            self.look(look)
        self.follow(self.main.get_by_role("button", name=self.t("Sign: %(step)s") % {"step": ""}))
        self.sees("Recorded.")

    def look(self, name):
        """Notes the page's faults as problems. With YEAR_SCREENSHOTS=FOLDER, keeps its picture."""
        folder = os.environ.get("YEAR_SCREENSHOTS")
        screenshot = folder and Path(folder, self.tour.language, name)
        self.tour.problems += [f"{name}: {fault}" for fault in faults_of(self.page, self.tour.language, screenshot)]
