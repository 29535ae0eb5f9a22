def replaced(value, path, new):
    """A copy of nested lists and dicts, with `new` at the path."""
    if not path:
        return new
    changed = value.copy()
    changed[path[0]] = replaced(value[path[0]], path[1:], new)
    return changed
