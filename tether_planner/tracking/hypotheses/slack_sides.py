"""Which side of a newcomer a slack cable is on.

The replay knows only the taut cable. So at the thing's arrival the trail takes a *detour*, back to
the anchor along the cable as it lay, and out along it again with the thing in place. For all else
the two ways cancel.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import Floats, place
from tether_planner.errors import TetherPlannerError
from tether_planner.geometry.polyline import as_geometry
from tether_planner.slack.sides import led_round
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account, Source, is_same
from tether_planner.tracking.hypotheses.trail import DETOUR, at_once
from tether_planner.tracking.memory.things import Mask, Parts


def _with_detour(account: Account, step: float, back: Floats, out: Floats, new: Parts) -> Account:
    before = int(np.searchsorted(account.trail[:, 2], step - 1, "right"))
    detour = np.r_[at_once(back[::-1], step + DETOUR[0]), at_once(out, step + DETOUR[1])]
    trail = np.insert(account.trail, before, detour, axis=0)
    return replace(account.timed(new, step + DETOUR[1]), trail=trail)


def beside_the_slack(cable: Cable, account: Account, new: Mask, step: float) -> list[Account]:
    """Return the accounts of some parts that came at a step, if the slack makes them differ."""
    parts, layer = cable.map.parts, cable.layer
    if cable.beads is None or account.trail[0, 2] >= step:  # or it has been measured since
        return []
    if (line := cable.lay_then.get(step)) is None:  # a restart or a loop closure has come between
        line = np.r_[account.trail[:1], cable.beads.rows[1:], account.trail[-1:]][:, :2]
        step = cable.step
    outlines = shapely.transform(cable.map.outlines(new), cable.map.frame.to_map)
    numbers = parts["thing"][new]
    things = [
        shapely.GeometryCollection(list(outlines[numbers == n])).convex_hull
        for n in np.unique(numbers)
    ]
    near = [each for each in things if as_geometry(line).dwithin(each, tuning.TOO_NEAR)]

    def led(past: shapely.Geometry | None) -> Floats:
        """Return the line on its own side of all that is near, but `past` one thing."""
        out = line
        for thing in near:
            out = led_round(out, thing, tuning.TOO_NEAR)[thing is past]
        return out

    found = list[tuple[Account, Floats]]()
    for past in (None, *near):
        with contextlib.suppress(TetherPlannerError):  # such as a way round that is through a wall
            each = _with_detour(account, step, line, led(past), parts[new])
            if found and past is not None:
                where = place(shapely.get_coordinates(past.centroid)[0])
                why = f"the slack cable may lie on either side of what came near {where}"
                each = replace(each, source=Source.ARRIVAL, why=why)
            found.append((each, layer.pulled(each).points))
    if len(found) == 1 and not near and is_same(found[0][1], layer.pulled(account).points):
        return []
    return [each for each, _ in found]
