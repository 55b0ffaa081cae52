"""What the planner believes, as RViz markers."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from tether_planner.checks import Floats
from tether_planner.complex.lifted import build_complex
from tether_planner.cover.tether import Tether
from tether_planner.geometry.world import World
from tether_planner.planning.parting import parting
from tether_planner.planning.results import Route
from tether_planner.tracking.hypotheses.hypothesis import span

# Every point is a Python object that is converted anew for each message, hence the low caps.
MAX_EDGES = 5000
MAX_TRIANGLES = 1500
MAX_LAYERS = 12
MAX_ROUTES = 10

Colour = tuple[float, float, float]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
AMPLE, LOW, SPENT = (0.0, 0.62, 0.45), (0.94, 0.89, 0.26), (0.84, 0.37, 0.0)
_SERIES = ((0.0, 0.45, 0.7), (0.9, 0.62, 0.0), (0.8, 0.47, 0.65), (0.34, 0.71, 0.91))
_INK, _GREY, _RIVAL = (0.1, 0.1, 0.1), (0.5, 0.5, 0.5), _SERIES[2]
_LAYER_GAP = 0.5


def _marker(ns: str, kind: int, size: float, colour: Colour, alpha: float = 1.0) -> Marker:
    marker = Marker(ns=ns, type=kind)
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=alpha)
    if kind == Marker.TEXT_VIEW_FACING:
        marker.scale.x, marker.scale.z = size / 3, size  # x is the width of a space
    elif kind in (Marker.LINE_LIST, Marker.LINE_STRIP):
        marker.scale.x = size
    else:
        marker.scale.x = marker.scale.y = marker.scale.z = size
    return marker


def _through(marker: Marker, points: Floats, height: float) -> Marker:
    marker.points = [Point(x=x, y=y, z=height) for x, y in points.reshape(-1, 2).tolist()]
    return marker


def _at(marker: Marker, point: Floats, height: float) -> Marker:
    marker.pose.position = Point(x=float(point[0]), y=float(point[1]), z=height)
    return marker


def _label(ns: str, text: str, point: Floats, height: float, colour: Colour = _INK) -> Marker:
    marker = _at(_marker(ns, Marker.TEXT_VIEW_FACING, 0.22, colour), point, height)
    marker.text = text
    return marker


def _edges(ns: str, edges: Floats, focus: Floats, width: float, colour: Colour) -> list[Marker]:
    """Draw (n, 2, 2) segments, or those nearest to `focus` if there are too many."""
    notes = []
    if len(edges) > MAX_EDGES:
        notes = [_label(ns, f"{ns}: nearest {MAX_EDGES} of {len(edges)} edges", focus, 0.3)]
        nearest = np.argsort(np.hypot(*(edges.mean(axis=1) - focus).T), kind="stable")
        edges = edges[nearest[:MAX_EDGES]]
    lines = _through(_marker(ns, Marker.LINE_LIST, width, colour), edges, 0.01)
    return [lines, *notes] if len(edges) else []


def _mesh(world: World, anchor: Floats | None) -> list[Marker]:
    corners, twin = world.triangles, world.local.mesh.twin
    edges = np.stack([corners, np.roll(corners, -1, axis=1)], axis=2).reshape(-1, 2, 2)
    focus = corners.mean(axis=(0, 1)) if anchor is None else anchor
    walls, doors = edges[twin < 0], edges[twin > np.arange(len(twin))]
    sides = [np.stack([ring[:-1], ring[1:]], axis=1) for ring in world.drawing.keep_out.outlines()]
    keep_out = np.concatenate([walls[:0], *sides])
    return [
        *_edges("keep_out", keep_out, focus + np.array((0, 0.3)), 0.03, _SERIES[1]),
        *_edges("outline", walls, focus, 0.03, _INK),
        *_edges("triangulation", doors, focus - (0, 0.3), 0.01, _GREY),
    ]


def _complex(tether: Tether, length: float, truncation: str) -> list[Marker]:
    lifted = build_complex(tether, length, truncation=truncation, max_triangles=MAX_TRIANGLES)
    layers: dict[tuple[int, ...], list[int]] = {}
    for triangle, base in enumerate(lifted.base_triangles.tolist()):
        layers.setdefault(lifted.signature(triangle), []).append(base)
    triangles, markers = tether.world.triangles, []
    shown = sorted(layers, key=len)[:MAX_LAYERS]
    for level, word in enumerate(shown):
        colour, corners = _SERIES[level % len(_SERIES)], triangles[layers[word]]
        sheet = _marker("complex", Marker.TRIANGLE_LIST, 1.0, colour, 0.35)
        height = _LAYER_GAP * (level + 1)
        markers.append(_through(sheet, corners, height))
        markers.append(_label("complex", str(list(word)), corners[0].mean(axis=0), height + 0.1))
    caps = [] if lifted.complete else [f"nearest {len(lifted)} triangles ({lifted.radius:.1f} m)"]
    if len(shown) < len(layers):
        caps.append(f"{len(shown)} of {len(layers)} layers")
    if caps:
        top = _LAYER_GAP * (len(shown) + 1)
        markers.append(_label("complex", "capped: " + ", ".join(caps), tether.points[0], top))
    return markers


def _tether(tether: Tether, slack: float, slack_warning: float) -> list[Marker]:
    points = tether.points
    colour = SPENT if slack <= 0 else LOW if slack < slack_warning else AMPLE
    markers = [
        _at(_marker("anchor", Marker.CYLINDER, 0.25, _INK), points[0], 0.125),
        _through(_marker("taut_tether", Marker.LINE_STRIP, 0.06, colour), points, 0.1),
        _label("taut_tether", f"slack {slack:.2f} m", points[-1] + (0, 0.4), 0.3),
    ]
    if len(points) > 2:
        contacts = _marker("contacts", Marker.SPHERE_LIST, 0.14, _INK)
        markers.append(_through(contacts, points[1:-1], 0.1))
    return markers


def _rivals(rivals: Sequence[Tether]) -> list[Marker]:
    markers, ns = [], "rival_tethers"
    for number, rival in enumerate(rivals, 1):
        spot = rival.points[-1] + (0, 0.4 + 0.3 * number)
        markers += [
            _through(_marker(ns, Marker.LINE_STRIP, 0.04, _RIVAL, 0.8), rival.points, 0.08),
            _label(ns, f"or {rival.length:.2f} m of tether", spot, 0.3, _RIVAL),
        ]
    return markers


def _routes(routes: Sequence[Route]) -> list[Marker]:
    markers = []
    for rank, route in enumerate(routes[:MAX_ROUTES], 1):
        ns, colour = f"route_{rank}", _SERIES[(rank - 1) % len(_SERIES)]
        # Routes share stretches: the better lies on top, and the labels form a list at the goal.
        height, spot = 0.02 + 0.06 / rank, route.path[-1] - (0, 0.2 + 0.3 * rank)
        path = _marker(ns, Marker.LINE_STRIP, 0.08 if rank == 1 else 0.04, colour)
        tether = _marker(ns, Marker.LINE_STRIP, 0.02, colour, 0.6)
        text = f"r{rank}: path {route.path_length:.2f} m, tether {route.tether_length:.2f} m"
        text += f", contacts {route.final_state.contacts}, crossings {route.crossings}"
        if rank == MAX_ROUTES < len(routes):
            text += f" ({len(routes) - rank} more not drawn)"
        markers += [
            _through(path, route.path, height),
            _through(tether, route.tether, height),
            _label(ns, text, spot, 0.3, colour),
        ]
        if rank > 1:
            fork = parting(route, routes[0]).point
            markers.append(
                _through(_marker("partings", Marker.SPHERE_LIST, 0.2, colour), fork, 0.1)
            )
    return markers


class MarkerBuilder:
    """Draws the planner's state, and keeps what has not changed. Use it from one thread."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Hashable, list[Marker]]] = {}

    def _cached(self, part: str, key: Hashable, draw: Callable[[], list[Marker]]) -> list[Marker]:
        if part not in self._kept or self._kept[part][0] != key:
            self._kept[part] = key, draw()
        return self._kept[part][1]

    def build(
        self,
        world: World | None,
        tether: Tether | None,
        routes: Sequence[Route],
        *,
        frame: str,
        stamp: Time,
        max_tether_length: float,
        slack_warning: float,
        truncation: str,
        rivals: Sequence[Tether] = (),
        lying: Floats | None = None,
    ) -> MarkerArray:
        """Return the whole picture, led by a marker that deletes the one before.

        The tether changes colour with less than `slack_warning` metres left. Publish each array
        before building the next, since they share markers.
        """
        length, markers = max_tether_length, [Marker(action=Marker.DELETEALL)]
        markers += self._cached("routes", tuple(routes), lambda: _routes(routes))
        if tether is not None:
            slack = length - max(map(span, (tether, *rivals)))
            markers += _tether(tether, slack, slack_warning) + _rivals(rivals)
        if lying is not None:
            markers.append(
                _through(_marker("lying_tether", Marker.LINE_STRIP, 0.04, _INK), lying, 0.02)
            )
        if world is not None:
            anchor = None if tether is None else tether.points[0]
            key = world, None if anchor is None else tuple(anchor)
            markers += self._cached("mesh", key, lambda: _mesh(world, anchor))
            if tether is not None and length > 0:
                markers += self._cached(
                    "complex",
                    (key, length, truncation),
                    lambda: _complex(tether, length, truncation),
                )
        header = Header(frame_id=frame, stamp=stamp)
        for number, marker in enumerate(markers):
            marker.header, marker.id = header, number
        return MarkerArray(markers=markers)
