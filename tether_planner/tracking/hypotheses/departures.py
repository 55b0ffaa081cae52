"""The class that a thing's leaving leaves open.

A costmap shows a thing until the robot comes back, so it may have let go of the cable much earlier.
That matters only if the cable then lay on the other side of something that came meanwhile.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from tether_planner.checks import place
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.cable import Cable
from tether_planner.tracking.hypotheses.hypothesis import Account, Source
from tether_planner.tracking.hypotheses.trail import driven_part, left_at
from tether_planner.tracking.memory import things as th


def with_early_leavers(cable: Cable, account: Account, before: th.Parts) -> list[Account]:
    """Return the account in which what went unseen was gone when the next thing came.

    The question is asked once: when either thing is in another phase than in the parts `before`.
    """
    parts, early = cable.map.parts, np.zeros(len(cable.map.parts), np.bool_)
    has_ended = (parts["phase"] == th.ENDED) & parts["is_cell"] & cable.map.now.drawing.is_costmap
    has_come = (parts["phase"] == th.HOLDING) & (parts["born"] > th.ALWAYS)
    is_fresh = ~np.isin(parts["id"], before["id"][before["phase"] == th.HOLDING]) & has_come
    is_fresh |= ~np.isin(parts["id"], before["id"][before["phase"] == th.ENDED]) & has_ended
    for thing in np.unique(parts["thing"][has_ended]) if is_fresh.any() else ():
        gone = parts["gone"][its := has_ended & (parts["thing"] == thing)].min()
        later = has_come & (is_fresh | is_fresh[its].any()) & (parts["watched"] < gone)
        trail = driven_part(account.trail[account.trail[:, 2] < gone])
        if later.any() and len(trail):
            seen = left_at(trail, parts["shape"][its], tuning.SIGHT).max()
            early |= its & (seen < min(gone, parts["sighted"][later].max()))
    if account.stands_in or not early.any():
        return []
    where = place(shapely.get_coordinates(parts["shape"][early])[0])
    why = f"something near {where} may have been taken away before another thing was put down"
    never = dict.fromkeys(parts["id"][early].tolist(), th.NEVER)
    return [
        replace(account, source=Source.ARRIVAL, why=why, arrivals={**account.arrivals, **never})
    ]
