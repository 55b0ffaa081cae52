"""The cells and rings that have a history: when each came, and when it went.

Seconds say whether a thing lasts. *Steps*, which number the trail's points, say which of the
robot's motion it can have caught.
"""

from __future__ import annotations

import numpy as np
import shapely
from numpy.typing import NDArray

from tether_planner.checks import Floats

LASTING = 9.5
"""Seconds after which a newcomer holds the cable: the third map, if one comes every 5 s."""
GRACE = 9.5
"""Seconds for which a thing that lasted may be missing."""
THIN = 0.21
"""A laser can go on missing what is narrower than this."""
BULKY = 0.95
"""What is wider than this is no passer-by that steps over the cable, and holds it at once."""
JITTER = 0.1
"""How far the edge of a thing that stands still wanders from map to map."""
MISJUDGED = 0.15
"""By how much the maps may be wrong about where the cable lies beside a thing."""
ALWAYS = -np.inf
NEVER_DRIVEN = -1.0  # a step before the first
_STOOD = 2.5  # seconds in one place, which nobody who walks by spends
_PERSON = 0.35  # the most floor that one takes, in square metres
_SPECKLED, _TRIAL = 12, 24.5  # things; seconds

Marks = NDArray[np.void]
Mask = NDArray[np.bool_]
MARK = np.dtype(
    [
        ("shape", "O"),  # in map coordinates: a cell's centre, or what a ring encloses
        ("reach", "f8"),  # how far it extends beyond `shape`
        ("ring", "O"),  # None for a cell
        ("born", "f8"),  # the first step that it can catch, or ALWAYS
        ("ended", "f8"),  # the step at which it was given up, if the cable was then round it
        ("came", "f8"),  # seconds; ALWAYS if it needs no time to count as lasting
        ("gone", "f8"),  # seconds; infinite while it is on the map
        ("thin", "?"),  # it may have been there before it was seen
        ("early", "f8"),  # if so, the earliest step that it may have caught
        ("late", "f8"),  # the step of its first map
        ("bulky", "?"),
        ("core", "?"),  # what comes right beside it is the same thing; false of what came so
        ("thing", "i8"),  # equal for marks that touch and have the same history
    ]
)
NO_MARKS: Marks = np.empty(0, MARK)


def new_marks(shapes: NDArray[np.object_], reach: float, born: float, came: float) -> Marks:
    """Return marks that are on the map now."""
    marks = np.zeros(len(shapes), MARK)
    marks["shape"], marks["reach"], marks["ring"], marks["core"] = shapes, reach, None, True
    marks["born"], marks["came"], marks["ended"], marks["gone"] = born, came, np.inf, np.inf
    marks["late"] = born
    return marks


def is_cell(marks: Marks) -> Mask:
    """Tell cells from rings."""
    return np.asarray(marks["reach"] > 0)


def is_live(marks: Marks) -> Mask:
    """Tell which have not been given up."""
    return np.asarray(marks["ended"] == np.inf)


def is_present(marks: Marks) -> Mask:
    """Tell which are on the newest map."""
    return np.asarray(marks["gone"] == np.inf)


def has_lasted(marks: Marks, time: float) -> Mask:
    """Tell which have stayed for long."""
    return np.asarray(np.minimum(marks["gone"], time) - marks["came"] >= LASTING)


def can_hold(marks: Marks, time: float) -> Mask:
    """Tell which are taken to hold the cable."""
    return np.asarray(marks["bulky"] | has_lasted(marks, time))


def _off_the_trail(marks: Marks) -> Mask:
    return np.asarray(marks["thin"] & (marks["early"] == NEVER_DRIVEN))


def trial(marks: Marks) -> float:
    """Return how long a speck must stay to be believed: on a map that is full of new ones, most
    are noise.
    """
    return _TRIAL if len(np.unique(marks["thing"][_off_the_trail(marks)])) > _SPECKLED else 0.0


def is_on_trial(marks: Marks, time: float) -> Mask:
    """Tell which are new specks on a speckled map, and so not believed at all yet."""
    return np.asarray(_off_the_trail(marks) & ~has_lasted(marks, time) & bool(trial(marks)))


def rule_out_early(marks: Marks, which: Mask) -> None:
    """Record that some thin things were not there before their first map."""
    marks["thin"][which], marks["early"][which] = False, marks["late"][which]


def may_have_been_missed(marks: Marks, time: float) -> Mask:
    """Tell which thin things may have been there before they were mapped."""
    thin = is_live(marks) & marks["thin"]
    if seconds := trial(marks):
        thin &= _off_the_trail(marks) & is_present(marks) & (time - marks["came"] >= seconds)
    return np.asarray(thin)


def _things(marks: Marks) -> NDArray[np.intp]:
    """Return each mark's thing, numbered from 0 with no gaps."""
    return np.unique(marks["thing"], return_inverse=True)[1].ravel()


def _is_large(marks: Marks) -> Mask:
    things = _things(marks)
    areas = shapely.area(marks["shape"]) + 2 * marks["reach"] ** 2
    return np.asarray(np.bincount(things, areas)[things] > _PERSON)


def is_narrow(marks: Marks) -> Mask:
    """Tell which belong to things no wider than THIN. `thin` is false of those known to be new."""
    things = _things(marks)
    bounds, half = shapely.bounds(marks["shape"]), marks["reach"][:, None] / np.sqrt(2)
    low, high = np.full((len(marks), 2), np.inf), np.full((len(marks), 2), -np.inf)
    np.minimum.at(low, things, bounds[:, :2] - half)
    np.maximum.at(high, things, bounds[:, 2:] + half)
    return np.asarray((high - low)[things].max(axis=1) <= THIN)


def is_overdue(marks: Marks, time: float) -> Mask:
    """Tell which have been missing for GRACE, or if small, for longer than they were there."""
    patience = np.where(_is_large(marks), GRACE, np.minimum(marks["gone"] - marks["came"], GRACE))
    return np.asarray(is_live(marks) & (time - marks["gone"] >= patience))


def may_be_flickering(marks: Marks, time: float) -> Mask:
    """Tell which missing things had stood still for a moment, and went less than GRACE ago."""
    stood = marks["gone"] - marks["came"] >= max(_STOOD, trial(marks))
    return np.asarray(stood & (time - marks["gone"] < GRACE))


def stood_at(marks: Marks, step: float) -> Mask:
    """Tell which could hold the cable just before a step."""
    return np.asarray((marks["born"] < step) & (step <= marks["ended"]))


def polyline(points: Floats) -> shapely.Geometry:
    """Return a polyline, which may be one point, for shapely."""
    return shapely.LineString(points) if np.ptp(points, axis=0).any() else shapely.Point(points[0])


def near(marks: Marks, shape: shapely.Geometry, distance: float) -> Mask:
    """Tell which marks belong to a thing that lies within `distance` of a shape."""
    shapely.prepare(shape)
    close = shapely.dwithin(shape, marks["shape"], distance + marks["reach"])
    return np.isin(marks["thing"], marks["thing"][close])
