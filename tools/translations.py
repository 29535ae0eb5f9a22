"""Keeps the Chinese catalogues complete.

python tools/translations.py missing [PATH...]   list untranslated texts, each behind its id
python tools/translations.py fill [--commit]     read lines "ID 中文" from standard input (\\n is a line break)
python tools/translations.py show TEXT           find entries, to correct them through fill
"""

import argparse
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from tools.catalogues import Catalogues, Usage, placeholder_problem
from tools.messages import Message


def missing(catalogues: Catalogues, paths: list[Path]) -> int:
    stored = catalogues.stored()
    for key, entry in _usage(catalogues, paths).entries.items():
        if key not in stored:
            print(_describe(entry.message))
    return 0


def show(catalogues: Catalogues, text: str) -> int:
    for key, entry in catalogues.stored().items():
        if text.casefold() in f"{key} {entry.message.msgid} {entry.text}".casefold():
            print(f"{_describe(entry.message)}  =>  {_one_line(entry.text)}  ({entry.app})")
    return 0


def fill(catalogues: Catalogues, lines: Iterable[str], *, commit: bool = False) -> int:
    """Stores the good lines and reports the others."""
    usage = _usage(catalogues)
    texts: dict[str, str] = {}
    refused = 0
    for line in filter(None, map(str.strip, lines)):
        key, _, text = line.partition(" ")
        text = text.strip().replace("\\n", "\n")
        if key not in usage.entries:
            problem: str | None = "no text in the source has this id"
        else:
            problem = placeholder_problem(usage.entries[key].message, text) if text else "the translation is empty"
        if problem:
            refused += 1
            print(f"Not stored: {line}: {problem}", file=sys.stderr)
        else:
            texts[key] = text
    changed = catalogues.rewrite(usage, texts)
    print(f"Translations stored: {len(texts)}. Files changed: {len(changed)}.")
    if commit:
        _commit(catalogues)
    return 1 if refused else 0


def _commit(catalogues: Catalogues) -> None:
    # All of them: an earlier fill without --commit may have moved an entry from one to another.
    files = [str(file.with_suffix(suffix)) for file in catalogues.files() for suffix in (".po", ".mo")]
    git = ["git", "-C", str(catalogues.root)]
    if files and subprocess.check_output([*git, "status", "--porcelain", "--", *files]):
        subprocess.run([*git, "add", "--", *files], check=True)
        subprocess.run([*git, "commit", "--quiet", "-m", "Update the Chinese translations", "--", *files], check=True)


def _usage(catalogues: Catalogues, paths: list[Path] | None = None) -> Usage:
    usage = catalogues.usage(paths)
    for file, reason in usage.skipped.items():
        print(f"Skipped {file.relative_to(catalogues.root)}: {reason}", file=sys.stderr)
    return usage


def _describe(message: Message) -> str:
    context = f"  [context: {message.context}]" if message.context else ""
    return f"{message.id} {_one_line(message.plural or message.msgid)}{context}"


def _one_line(text: str) -> str:
    return text.replace("\n", "\\n")


@contextmanager
def _exclusive() -> Iterator[None]:
    """Makes runs in one working tree take turns (except on Windows, which has no flock)."""
    with Path(__file__).open("rb") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("missing").add_argument("paths", nargs="*", type=lambda path: Path(path).resolve())
    commands.add_parser("fill").add_argument("--commit", action="store_true", help="commit the changed catalogues")
    commands.add_parser("show").add_argument("text")
    options = parser.parse_args()
    catalogues = Catalogues()
    for path in getattr(options, "paths", []):
        if not (path.exists() and path.is_relative_to(catalogues.root)):
            parser.error(f"{path} is not a file or folder of this project")
    # Read before locking: the input may come from a slow typist, or from `missing` in the same pipeline.
    lines = sys.stdin.readlines() if options.command == "fill" else []
    with _exclusive():
        if options.command == "fill":
            return fill(catalogues, lines, commit=options.commit)
        if options.command == "show":
            return show(catalogues, options.text)
        return missing(catalogues, options.paths)


if __name__ == "__main__":
    sys.exit(main())
