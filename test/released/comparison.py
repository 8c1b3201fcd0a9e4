"""Whether whatever worked with one interface works with another."""


def _any_or_more(before, now):
    return now is None or (before is not None and set(before) <= set(now))


# By key. Other lists may only grow, and other values must stay as they are.
_STILL_WORKS = {
    "low": lambda before, now: now <= before,
    "high": lambda before, now: now >= before,
    "choices": _any_or_more,
    "lengths": _any_or_more,
    "positional": lambda before, now: now[: len(before)] == before,
    "required": lambda before, now: set(now) <= set(before),
}


def breaks(before, now, path=()):
    """A line for each thing in `before` that `now` has removed, narrowed or changed."""
    lines = []
    for key, old in before.items():
        where, new = " ".join((*path, key)), now.get(key)
        if key not in now:
            lines.append(f"{where}: is gone")
        elif isinstance(old, dict):
            lines += breaks(old, new, (*path, key))
        elif not _works(key if path[-1:] != ("defaults",) else None, old, new):
            lines.append(f"{where}: was {old}, is {new}")
    return lines


def _works(key, old, new):
    if key in _STILL_WORKS:
        return _STILL_WORKS[key](old, new)
    return set(old) <= set(new) if isinstance(old, list) else old == new
