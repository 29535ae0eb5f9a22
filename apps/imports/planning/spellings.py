"""When two spellings name the same region."""

_SUFFIXES = ("省", "市", "县", "区", "州", "盟", "旗", "地区", "自治州", "自治县", "自治旗", " city", " county")


def region_name(text: str) -> str:
    """A slash separates the levels of a region's full name, so a name gets the full-width one."""
    return text.replace("/", "／")


def stems(name: str) -> set[str]:
    """The short forms of a folded name: 安阳 for 安阳市, and 大理州 for 大理白族自治州."""
    found = {name.removesuffix(suffix) for suffix in _SUFFIXES}
    if name.endswith(("自治州", "自治县", "自治旗")) and "族" in name:
        # Where the place's own name ends and the peoples' names begin is not marked.
        heads = [name[:length] for length in range(2, name.index("族"))]
        found |= {*heads, *(head + name[-1] for head in heads)}
    return {stem for stem in found if stem != name and len(stem) > 1}
