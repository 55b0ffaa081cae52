"""The state file, from which the node resumes in the same homotopy class after a restart.

Beside the keys that the manual names, it has these from version 2 on:

steps, step      Each point's *step*, a count of poses and maps, and the next step. Points at a
                 quarter or three eighths of a step are a slack cable's detour, and were not driven.
source, why      Why this hypothesis is one among several, if it is.
parts, arrivals  The ids of the parts that it takes to have come at another step than `born`, and
                 those steps. Version 3.
under            The things that lie on its cable. Version 3.
rivals           The other hypotheses, each with its own `trail` and the keys above.
twist            Its `total`, and the `heading` and the `cable`'s direction that it was taken at.
slack            A slack cable's chain from the anchor on. `rows` has x, y and the number of the
                 next bead for each point, in one list, and `rests` the cable between the beads.
map              See `memory`.

Version 1's trail is in the tether's class, and need not have been driven.
"""

from __future__ import annotations

import os
from dataclasses import dataclass, field

import numpy as np

from tether_planner.checks import Floats, as_choice, as_point, as_points
from tether_planner.driving.twist import Twist
from tether_planner.errors import TetherPlannerError
from tether_planner.io.documents import open_document
from tether_planner.io.fields import to_list, to_mapping, to_number, to_numbers, to_points, to_text
from tether_planner.io.state.memory import (
    endless_values,
    from_version_2,
    memory_values,
    to_endless,
    to_memory,
)
from tether_planner.io.state.saving import exists, version_of, write_json
from tether_planner.limits import MAX_TETHER_POINTS
from tether_planner.slack.lying import Beads
from tether_planner.tracking.hypotheses.hypothesis import Account, Source
from tether_planner.tracking.hypotheses.trail import at_once
from tether_planner.tracking.memory.memory import Memory

_FORMAT = "tether_planner_state"
_VERSION = 3


@dataclass(frozen=True, eq=False)
class SavedState:
    """A cable's accounts, likeliest first. One from a version 1 file has no `memory` of its map.

    `doubt` is empty, or a reason for doubt that names no class.
    """

    frame: str
    accounts: tuple[Account, ...]
    doubt: str = ""
    step: float = 1.0
    memory: Memory | None = None
    twist: Twist = field(default_factory=Twist)
    slack: Beads | None = None

    @property
    def anchor(self) -> Floats:
        """The cable's fixed end."""
        return self.accounts[0].trail[0, :2]


def _account_values(account: Account, name: str) -> dict[str, object]:
    return {
        "trail": as_points(account.trail[:, :2], name, MAX_TETHER_POINTS).tolist(),
        "steps": account.trail[:, 2].tolist(),
        "source": account.source.value,
        "why": account.why,
        "parts": list(account.arrivals),
        "arrivals": endless_values(list(account.arrivals.values())),
        "under": sorted(account.under),
    }


def _account(values: object, name: str, step: float) -> Account:
    values = to_mapping(values, name, "trail", "steps", "source", "why")
    trail = to_points(values["trail"], f"{name}trail", MAX_TETHER_POINTS)
    steps = np.array(to_numbers(values["steps"], f"{name}steps", len(trail)))
    if not (np.diff(np.r_[0, steps, step]) >= 0).all():
        raise TetherPlannerError(f"{name}steps must rise from 0 to at most {step:g}")
    parts, under = (
        [int(to_number(each, name + key)) for each in to_list(values.get(key, []), name + key)]
        for key in ("parts", "under")
    )
    arrivals = to_endless(values.get("arrivals", []), f"{name}arrivals", len(parts)).tolist()
    return Account(
        np.c_[trail, steps],
        as_choice(values["source"], f"{name}source", Source),
        to_text(values["why"], f"{name}why"),
        dict(zip(parts, arrivals, strict=True)),
        frozenset(under),
    )


def _twist(value: object) -> Twist:
    values = to_mapping(value, "twist", *Twist._fields)
    heading, cable = (
        None if values[key] is None else to_number(values[key], f"twist.{key}")
        for key in ("heading", "cable")
    )
    return Twist(to_number(values["total"], "twist.total"), heading, cable)


def _slack(value: object) -> Beads:
    values = to_mapping(value, "slack", "rows", "rests")
    rows, rests = (
        np.array([to_number(each, f"slack.{key}") for each in to_list(values[key], f"slack.{key}")])
        for key in ("rows", "rests")
    )
    numbers = rows[2::3]
    is_chain = len(rows) % 3 == 0 and np.array_equal(np.unique(numbers), np.arange(len(rests) + 1))
    if not is_chain or len(rests) == 0 or (np.diff(numbers) < 0).any():
        raise TetherPlannerError(
            "slack.rows must be x, y and a rising number, for each of slack.rests"
        )
    return Beads(rows.reshape(-1, 3), rests)


def save_state(path: str | os.PathLike[str], state: SavedState) -> None:
    """Replace the file atomically: a crash leaves the old state or the new one, whole."""
    likeliest, *rivals = (_account_values(each, f"{path}: trail") for each in state.accounts)
    content = {
        "format": _FORMAT,
        "version": _VERSION,
        "frame": state.frame,
        "anchor": state.anchor.tolist(),
        "doubt": state.doubt,
        "step": state.step,
        "twist": state.twist._asdict(),
        **likeliest,
        "rivals": rivals,
        "map": state.memory and memory_values(state.memory),
    }
    if state.slack is not None:
        content["slack"] = {
            "rows": state.slack.rows.ravel().tolist(),
            "rests": state.slack.rests.tolist(),
        }
    write_json(path, content)


def load_state(path: str | os.PathLike[str]) -> SavedState | None:
    """Return the saved state, or None if there is no file. The file is never changed."""
    if not exists(path):
        return None
    with open_document(path) as document:
        values = document.values
        version = version_of(values, _FORMAT, _VERSION)
        keys = ("format", "version", "frame", "anchor", "doubt", "trail")
        if version == 1:
            document.check_keys(required=keys)
        else:
            more = ("steps", "source", "why", "step", "twist", "rivals")
            own = ("time",) if version == 2 else ("parts", "arrivals", "under")
            document.check_keys(required=keys + more + own, optional=("map", "slack"))
        frame, doubt = (to_text(values[key], key) for key in ("frame", "doubt"))
        as_point(to_numbers(values["anchor"], "anchor", 2), "anchor")
        if version == 1:
            trail = to_points(values["trail"], "trail", MAX_TETHER_POINTS)
            return SavedState(frame, (Account(at_once(trail, 0.0)),), doubt)
        step, memory = to_number(values["step"], "step"), None
        rivals = enumerate(to_list(values["rivals"], "rivals"))
        accounts = (
            _account(values, "", step),
            *(_account(each, f"rivals[{number}].", step) for number, each in rivals),
        )
        if (saved := values.get("map")) is not None and version == 2:
            memory = from_version_2(saved, step, to_number(values["time"], "time"))
        elif saved is not None:
            memory = to_memory(saved)
        slack = _slack(values["slack"]) if "slack" in values else None
        return SavedState(frame, accounts, doubt, step, memory, _twist(values["twist"]), slack)
