"""Settings that would silently do nothing."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from dataclasses import fields

from tether_planner.session.settings import Settings, SharedSettings

_NEARLY = 0.8
_LENGTH = "max_tether_length"
_ALIASES = {"cable_length": _LENGTH, "max_cable_length": _LENGTH, "radius": "robot_radius"}


def setting_warnings(names: Iterable[str], kind: type[SharedSettings] = Settings) -> list[str]:
    """Return warnings for the names of the parameters that a user gave.

    A file may be shared with other nodes, so a name that is nothing like ours gets none.
    """
    given, ours = set(names), {each.name: each.name for each in fields(kind)}
    spellings, warnings = ours | _ALIASES, []
    for name in sorted(given - ours.keys()):
        # A key that is indented too far gets the one above it as a prefix.
        plain = name.rpartition(".")[2].lower().replace("-", "_")
        if near := difflib.get_close_matches(plain, spellings, 1, _NEARLY):
            warnings.append(f"the parameter {name} is ignored; did you mean {spellings[near[0]]}?")
    if _LENGTH not in given:
        warnings.append(
            f"{_LENGTH} is not set, so a cable of {Settings.max_tether_length:g} m is assumed"
        )
    return warnings
