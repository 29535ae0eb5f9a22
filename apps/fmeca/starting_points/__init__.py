"""Model-written trees from which a review can start. Each TOML file is one subsystem; a text is [Chinese, English]."""

import tomllib
from importlib.resources import files
from typing import Any

from django.utils.translation import gettext_lazy as _

from apps.fmeca.outline import MODE_TEXTS, Link, Outline

TEMPLATES = {"embankment": _("Embankment dam"), "gravity": _("Gravity dam"), "arch": _("Arch dam")}
LANGUAGES = {"zh-hans": "中文", "en": "English"}
_SHARED = ("spillway", "outlet_works", "operation")


def outline_of_template(key: str, language: str) -> Outline:
    """Codes follow the order in the files. Every dam has a mode `overtopping`, which the shared parts can trigger."""
    side, outline = list(LANGUAGES).index(language), Outline()
    modes: list[dict[str, Any]] = []
    for first, part in enumerate(map(_read, (key, *_SHARED)), start=1):
        outline.nodes[f"{first:02}"] = {"name": part["name"][side]}
        for second, section in enumerate(part["section"], start=1):
            outline.nodes[f"{first:02}{second:02}"] = {"name": section["name"][side]}
            for third, element in enumerate(section["element"], start=1):
                code = f"{first:02}{second:02}{third:02}"
                outline.nodes[code] = {"name": element["name"][side]}
                functions: dict[str, int] = {}
                for mode in element["mode"]:
                    texts = {name: mode[name][side] for name in MODE_TEXTS if name in mode}
                    number = functions.setdefault(texts["function"], len(functions) + 1)
                    outline.modes.append({"code": f"{code}{number:02}", **texts})
                    modes.append(mode)
    places = {mode["key"]: place for place, mode in enumerate(modes) if "key" in mode}
    outline.links = [Link(place, places[name]) for place, mode in enumerate(modes) for name in mode.get("triggers", ())]
    return outline


def _read(name: str) -> dict[str, Any]:
    return tomllib.loads(files(__name__).joinpath(f"{name}.toml").read_text(encoding="utf-8"))
