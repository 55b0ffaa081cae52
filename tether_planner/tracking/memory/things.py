"""The things that come and go, as a table with a row for each *part*: a cell or a ring.

A thing that has lasted keeps its number and its shape. Seconds say whether it lasts.
*Steps*, which number the robot's poses, say which motion it can have caught.
"""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy import ndimage

from tether_planner.checks import Floats

ALWAYS, NEVER = -np.inf, np.inf
YOUNG, HOLDING, ENDED = range(3)

Parts = NDArray[np.void]
Mask = NDArray[np.bool_]
PART = np.dtype(
    [
        ("id", "i8"),
        ("thing", "i8"),  # equal for parts that came together
        ("phase", "i8"),  # YOUNG, HOLDING once it has lasted, ENDED once it is given up
        ("is_cell", "?"),
        ("shape", "O"),  # in map coordinates: a cell's centre, or what a ring first enclosed
        ("ring", "O"),  # None for a cell
        ("watched", "f8"),  # the last step at which its place was seen empty, or ALWAYS
        ("sighted", "f8"),  # the step of its first map, or NEVER if a wrong pose drew it
        ("born", "f8"),  # the likeliest first step that it can catch; NEVER while it is young
        ("seen", "f8"),  # the last step at which a sensor vouched for it, once it had lasted
        ("gone", "f8"),  # the step at which it left the map; NEVER while it is on it
        ("age", "f8"),  # seconds from its first map until it was last on one
        ("missed", "f8"),  # seconds since that map, for which it could have been seen
    ]
)
NO_PARTS: Parts = np.empty(0, PART)


def new_parts(shapes: NDArray[np.object_], things: NDArray[np.integer], step: float) -> Parts:
    """Return parts that are first on the map at a step. They have no `id` yet."""
    parts = np.zeros(len(shapes), PART)
    parts["id"], parts["thing"], parts["shape"], parts["ring"] = -1, things, shapes, None
    parts["is_cell"], parts["watched"], parts["sighted"] = True, step, step
    parts["born"], parts["seen"], parts["gone"] = NEVER, ALWAYS, NEVER
    return parts


def as_old(parts: Parts, born: float = ALWAYS) -> Parts:
    """Return parts of the building, which need no time to count as lasting."""
    parts["phase"], parts["born"], parts["age"] = HOLDING, born, np.inf
    parts["watched"] = ALWAYS
    return parts


def numbered(parts: Parts, first: int) -> tuple[Parts, int]:
    """Give ids from `first` on to the parts that have none. Also return the next id."""
    new = np.flatnonzero(parts["id"] < 0)
    keys = np.c_[
        parts["thing"][new], parts[new]["is_cell"], parts["phase"][new], parts["sighted"][new]
    ]
    parts["thing"][new] = first + np.unique(keys, axis=0, return_inverse=True)[1].ravel()
    parts["id"][new] = first + np.arange(len(new))
    return parts, first + len(new)


def is_present(parts: Parts) -> Mask:
    """Tell which are on the newest map."""
    return np.asarray(parts["gone"] == NEVER)


def is_missing(parts: Parts) -> Mask:
    """Tell which have left the map, and are not given up yet."""
    return np.asarray((parts["gone"] < NEVER) & (parts["phase"] != ENDED))


def is_newcomer(parts: Parts) -> Mask:
    """Tell which hold the cable, and have not always been there."""
    return np.asarray((parts["phase"] == HOLDING) & (parts["born"] > ALWAYS))


def note_presence(parts: Parts, shown: Mask, step: float) -> None:
    """Record which parts a map shows."""
    parts["gone"] = np.where(shown, NEVER, np.minimum(parts["gone"], step))
    parts["missed"][shown] = 0


def whole(parts: Parts, some: Mask | NDArray[np.intp]) -> Mask:
    """Tell which parts belong to the same things as some."""
    return np.isin(parts["thing"], parts["thing"][some])


def mostly(parts: Parts, values: Floats | Mask) -> Floats:
    """Return for each part the median of its thing's values."""
    return np.asarray(ndimage.median(values * 1.0, parts["thing"], parts["thing"]))


def widths(parts: Parts, cell: float) -> Floats:
    """Return for each part the longer side of the box round its thing."""
    things = np.unique(parts["thing"], return_inverse=True)[1].ravel()
    bounds = shapely.bounds(parts["shape"])
    low, high = np.full((len(parts), 2), np.inf), np.full((len(parts), 2), -np.inf)
    np.minimum.at(low, things, bounds[:, :2])
    np.maximum.at(high, things, bounds[:, 2:])
    return np.asarray((high - low)[things].max(axis=1, initial=0) + cell * parts["is_cell"])
