"""Reads and writes the Chinese catalogues: one per app, each text in the lowest app that uses it."""

import re
import tomllib
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import polib

from tools.messages import SOURCE_FOLDERS, Message, messages_in, source_files

ROOT = Path(__file__).resolve().parent.parent
CATALOGUE = "locale/zh_Hans/LC_MESSAGES/django.po"
METADATA = {
    "Project-Id-Version": "damplatform",
    "Language": "zh_Hans",
    "MIME-Version": "1.0",
    "Content-Type": "text/plain; charset=UTF-8",
    "Content-Transfer-Encoding": "8bit",
    "Plural-Forms": "nplurals=1; plural=0;",
}
PLACEHOLDER = re.compile(r"%%|%(?:\(\w+\))?[-+#0]?\d*(?:\.\d+)?[sdifgeEr]|\{[\w.\[\]]*(?:![rs])?(?::[^{}]*)?\}")


@dataclass(frozen=True)
class Entry:
    message: Message
    app: str
    text: str = ""


@dataclass
class Usage:
    """The texts that the source uses, by id, and the files that could not be parsed."""

    entries: dict[str, Entry] = field(default_factory=dict)
    skipped: dict[Path, str] = field(default_factory=dict)


def placeholder_problem(message: Message, text: str) -> str | None:
    """Says why `text` would break when formatted like the English, if it would."""
    english = message.plural or message.msgid
    expected, found = _placeholders(english), _placeholders(text)
    if expected != found:
        return f"expected the placeholders {expected}, found {found}"
    if "%" in PLACEHOLDER.sub("", text) and "%" not in PLACEHOLDER.sub("", english):
        return "write a percent sign as %%"
    return None


def _placeholders(text: str) -> list[str]:
    counts = Counter(found for found in PLACEHOLDER.findall(text) if found != "%%")
    # A named placeholder may be repeated; a positional one may not.
    return sorted(name for name, count in counts.items() for _ in range(1 if re.match(r"%\(|\{\w", name) else count))


class Catalogues:
    def __init__(self, root: Path = ROOT) -> None:
        self.root = root
        contracts = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["tool"]["importlinter"]["contracts"]
        layers = next(contract["layers"] for contract in contracts if contract.get("containers") == ["apps"])
        self.apps: list[str] = [layer.strip("()") for layer in reversed(layers)]

    def files(self) -> list[Path]:
        return sorted(self.root.glob(f"apps/*/{CATALOGUE}"))

    def stored(self) -> dict[str, Entry]:
        entries = {}
        for file in self.files():
            for item in polib.pofile(str(file)).translated_entries():
                message = Message(item.msgid, item.msgctxt or "", item.msgid_plural)
                entries[message.id] = Entry(message, self._app_of(file), item.msgstr or item.msgstr_plural[0])
        return entries

    def usage(self, paths: list[Path] | None = None) -> Usage:
        usage = Usage()
        files = source_files(paths or [self.root / folder for folder in SOURCE_FOLDERS])
        for file in sorted(files, key=lambda file: self._level(self._app_of(file))):
            try:
                messages = messages_in(file)
            except (SyntaxError, UnicodeDecodeError) as error:
                usage.skipped[file] = str(error)
                continue
            for message in messages:
                first = usage.entries.setdefault(message.id, Entry(message, self._app_of(file)))
                if message.plural:  # A plural entry also answers look-ups of its singular.
                    usage.entries[message.id] = Entry(message, first.app)
        return usage

    def rewrite(self, usage: Usage, texts: dict[str, str]) -> list[Path]:
        """Stores `texts` (by id), tidies the catalogues, and returns the files that changed."""
        stored = self.stored()
        # A skipped file may use any entry, so then none is dropped or moved to a higher app.
        kept = dict(stored) if usage.skipped else {}
        for key, used in usage.entries.items():
            if text := texts.get(key) or (stored[key].text if key in stored else ""):
                app = min(used.app, kept[key].app, key=self._level) if key in kept else used.app
                kept[key] = Entry(used.message, app, text)
        apps = {entry.app for entry in kept.values()} | {self._app_of(file) for file in self.files()}
        return [file for app in sorted(apps) for file in self._write(app, [e for e in kept.values() if e.app == app])]

    def _write(self, app: str, entries: list[Entry]) -> list[Path]:
        catalogue = polib.POFile(wrapwidth=0)
        catalogue.metadata = METADATA
        for entry in sorted(entries, key=lambda entry: entry.message):
            item = polib.POEntry(msgid=entry.message.msgid, msgctxt=entry.message.context or None)
            if entry.message.plural:
                item.msgid_plural, item.msgstr_plural = entry.message.plural, {0: entry.text}
            else:
                item.msgstr = entry.text
            catalogue.append(item)
        po = self.root / "apps" / app / CATALOGUE
        contents = {po: str(catalogue).encode(), po.with_suffix(".mo"): catalogue.to_binary()}
        return [file for file, content in contents.items() if _replace(file, content)]

    def _app_of(self, file: Path) -> str:
        match file.relative_to(self.root).parts:
            case ("apps", app, _, *_):
                return app
            case ("templates", app, _, *_) if app in self.apps:
                return app
        return "core"

    def _level(self, app: str) -> int:
        return self.apps.index(app) if app in self.apps else len(self.apps)


def _replace(file: Path, content: bytes) -> bool:
    if file.exists() and file.read_bytes() == content:
        return False
    file.parent.mkdir(parents=True, exist_ok=True)
    draft = file.with_name(f"{file.name}.tmp")
    draft.write_bytes(content)
    draft.replace(file)  # A running server never reads half a file.
    return True
