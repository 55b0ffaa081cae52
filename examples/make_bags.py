"""Write three small bags to replay: `python examples/make_bags.py FOLDER`. It needs no ROS.

Each is a robot in a 12 m by 8 m room, on a cable of 25 m that is anchored where it starts.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bags import BagWriter, message_type
from tether_planner.io.messages import path_message

Line = Sequence[tuple[float, float]]
Events = Iterator[tuple[str, Any]]

ROOM = [(0, 0), (12, 0), (12, 8), (0, 8)]
PILLARS = [[(3, 3), (4, 3), (4, 4), (3, 4)], [(7, 3), (8, 3), (8, 5), (7, 5)]]
WALL = [(9, 4), (9.5, 4), (9.5, 8), (9, 8)]
RESOLUTION = 0.25
GOAL = (11, 6.5)
WINDING = [(1, 2), (5, 2), (5, 5), (2, 5), (2, 2.5), (5.5, 2.5), (6, 6), (9, 6), (9, 2)]
GROWING = [(1, 2), (2, 5), (5, 5)], [(5, 5), (6, 6)]
MEASURED = [
    [(1, 2), (2, 5), (5, 5.5)],
    [(1, 2), (2, 5), (5, 5.5), (6, 1), (10, 2), (10, 6)],
    [(1, 2), (2, 5), (5, 5.5), (6, 1), (9, 2)],
]
_START_NS, _TICK_NS, _STEP = 100 * 10**9, 200_000_000, 0.2


def _header() -> Any:
    return message_type("std_msgs/msg/Header")(frame_id="map")


def pose(x: float, y: float) -> Any:
    """Return a PoseStamped."""
    message = message_type("geometry_msgs/msg/PoseStamped")(header=_header())
    message.pose.position.x, message.pose.position.y = float(x), float(y)
    return message


def grid(boxes: Sequence[Line], width: float = 12) -> Any:
    """Return the room as an OccupancyGrid, mapped as far as x = `width`."""
    cells = np.zeros((round(8 / RESOLUTION), round(width / RESOLUTION)), np.int8)
    for box in boxes:
        (left, bottom), _, (right, top), _ = (np.array(box) / RESOLUTION).astype(int)
        cells[bottom:top, left:right] = 100
    info = message_type("nav_msgs/msg/MapMetaData")(
        resolution=RESOLUTION, height=cells.shape[0], width=cells.shape[1]
    )
    return message_type("nav_msgs/msg/OccupancyGrid")(header=_header(), info=info, data=cells)


def polygon_map() -> Any:
    """Return the room and its pillars as a MarkerArray."""
    marker, point = map(message_type, ("visualization_msgs/msg/Marker", "geometry_msgs/msg/Point"))
    markers = [
        marker(
            header=_header(),
            ns="obstacles" if number else "workspace",
            id=number,
            type=marker.LINE_STRIP,
            points=[point(x=float(x), y=float(y)) for x, y in ring],
        )
        for number, ring in enumerate([ROOM, *PILLARS])
    ]
    return message_type("visualization_msgs/msg/MarkerArray")(markers=markers)


def drive(corners: Line) -> Events:
    """Yield poses along a polyline, at up to 1 m/s."""
    yield "/pose", pose(*corners[0])
    for a, b in pairwise(corners):
        for x, y in np.linspace(a, b, math.ceil(math.dist(a, b) / _STEP) + 1)[1:]:
            yield "/pose", pose(x, y)


def winding() -> Events:
    """Drive once round one pillar and over the other, then ask for a plan."""
    yield "/map", grid(PILLARS)
    yield from drive(WINDING)
    yield "/goal_pose", pose(*GOAL)


def growing() -> Events:
    """Map the room while driving. The last map shows a wall across the planned route."""
    yield "/map", grid(PILLARS[:1], width=6.5)
    yield from drive(GROWING[0])
    yield "/goal_pose", pose(*GOAL)  # still off the map
    yield "/map", grid(PILLARS)
    yield from drive(GROWING[1])
    yield "/goal_pose", pose(*GOAL)
    yield "/map", grid([*PILLARS, WALL])


def measured() -> Events:
    """Measure a slack tether three times, with no poses, then ask for a plan."""
    yield "/polygon_map", polygon_map()
    for points in MEASURED:
        yield "/tether", path_message(message_type, _header(), np.array(points, float))
    yield "/goal_pose", pose(*GOAL)


def write(path: Path, events: Events, storage: str = "mcap") -> Path:
    """Write one message every 0.2 s, stamped with its time."""
    with BagWriter(path, storage) as bag:
        for tick, (topic, message) in enumerate(events):
            time_ns = _START_NS + tick * _TICK_NS
            if hasattr(message, "header"):
                message.header.stamp.sec, message.header.stamp.nanosec = divmod(time_ns, 10**9)
            bag.write(topic, time_ns, message, latched=topic.endswith("map"))
    return path


def main() -> None:
    """Write the bags."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--storage", choices=("mcap", "sqlite3"), default="mcap")
    args = parser.parse_args()
    try:
        for story in (winding, growing, measured):
            print(write(args.folder / story.__name__, story(), args.storage))
    except TetherPlannerError as error:
        parser.exit(2, f"{error.message}\n")


if __name__ == "__main__":
    main()
