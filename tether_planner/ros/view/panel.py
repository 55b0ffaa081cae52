"""The words beside the map: one status line, a gauge of the cable, and rows to click."""

from __future__ import annotations

import textwrap
from dataclasses import replace
from string import ascii_uppercase
from typing import NamedTuple

from visualization_msgs.msg import Marker

from tether_planner.planning.request import Ranking
from tether_planner.planning.results import Route
from tether_planner.planning.routes import score
from tether_planner.ros.view.layout import ROWS, Layout
from tether_planner.ros.view.markers import (
    BAD,
    GOOD,
    GREY,
    INK,
    PAPER,
    RIVAL,
    ROUTES,
    TEXT,
    WARNING,
    WHITE,
    Colour,
    Pen,
)
from tether_planner.ros.view.routes import Ranked
from tether_planner.tracking.hypotheses.belief import Belief

_LEVEL = 1.2  # units
_LINE, _LINES = 110, 4  # what the status bar holds, in characters
_FIRST_ROUTE = 5


class Row(NamedTuple):
    """A heading, or with a colour, a button."""

    text: str
    colour: Colour | None = None
    action: str = ""
    ns: str = "panel"


class Line(NamedTuple):
    """What the status bar says."""

    text: str
    colour: Colour


class Gauge(NamedTuple):
    """How much is left of a cable."""

    slack: float
    cable: float
    colour: Colour


def _route_row(rank: int, route: Route, ranking: Ranking) -> Row:
    cost = score(replace(route, path_length=route.unshaped_length or route.path_length), ranking)
    detail = f"drive {route.path_length:.1f}, cable {route.tether_length:.1f}"
    if route.slack_overs:
        detail = f"over the cable {route.slack_overs}x"
    return Row(
        f"{rank}:  {cost:.2f}  ({detail})", ROUTES[rank - 1], f"route {rank}", f"route_{rank}"
    )


def rows_for(
    belief: Belief | None, routes: Ranked, ranking: Ranking, *, is_asking: bool
) -> dict[int, Row]:
    """Return the rows by their place. A button never takes the place of one of another kind."""
    rows = {1: Row("Go home", INK, "home"), 2: Row("Reset the tether", GREY, "reset")}
    if is_asking:
        rows |= {3: Row("Cancel", GREY, "cancel"), 4: Row("Confirm", WARNING, "confirm")}
    elif belief is not None:
        rows[3] = Row("Drag the anchor to move it")
    classes = belief.classes if belief is not None and belief.doubt else ()
    first_class = ROWS - len(classes)
    if classes:
        rows[first_class - 1] = Row("Click how the cable really lies")
    for index, (letter, tether) in enumerate(zip(ascii_uppercase, classes, strict=False)):
        text = f"{letter}:  {tether.length:.1f} m of cable{' (likeliest)' * (index == 0)}"
        colour = RIVAL if index else GOOD
        rows[first_class + index] = Row(text, colour, f"class {letter}", "rival_tethers")
    room = min(len(ROUTES), first_class - 1 - bool(classes) - _FIRST_ROUTE)
    listed = {rank: route for rank, route in routes.items() if rank <= room}
    if listed:
        unit, more = "rad" if ranking is Ranking.WRAP else "m", len(routes) - len(listed)
        heading = f"Routes by {ranking.value}, in {unit}" + f" ({more} more)" * bool(more)
        rows[_FIRST_ROUTE] = Row(heading)
    return rows | {_FIRST_ROUTE + n: _route_row(n, each, ranking) for n, each in listed.items()}


def draw_panel(rows: dict[int, Row], layout: Layout) -> list[Marker]:
    """Draw the rows, and a notice that the status bar hides for as long as that is renewed."""
    unit, bar = layout.unit, layout.status
    inside = bar._replace(bottom=bar.bottom + unit, top=bar.top - unit)
    inside = inside._replace(left=bar.left + unit, right=bar.right - unit)
    hidden = Pen("status", unit, WHITE, _LEVEL - 1.2)
    markers = [
        Pen("panel", unit, PAPER, _LEVEL).plate(layout.column),
        replace(hidden, colour=BAD, level=hidden.level - 0.1).plate(inside),
        hidden.text("NO PLANNER", bar.centre),
    ]
    for index, row in rows.items():
        box, pen = layout.row(index), Pen(row.ns, unit, WHITE if row.colour else INK, _LEVEL + 0.2)
        markers.append(pen.text(row.text, box.centre))
        if row.colour:
            markers.append(Pen(row.ns, unit, row.colour, _LEVEL + 0.1).plate(box))
    return markers


def _gauge(gauge: Gauge, layout: Layout) -> list[Marker]:
    (slack, cable, colour), box = gauge, layout.row(0)
    left = box._replace(right=box.left + box.size[0] * min(max(slack / cable, 0.01), 1))
    pen = Pen("taut_tether", layout.unit, INK, _LEVEL + 0.2)
    return [
        pen.text(f"slack {slack:.2f} m of {cable:g} m", box.centre, 1.1 * TEXT),
        replace(pen, colour=colour, level=_LEVEL + 0.1, alpha=0.45).plate(left),
    ]


def draw_status(line: Line, gauge: Gauge | None, layout: Layout) -> list[Marker]:
    """Draw the status bar, in which a long text is set smaller, and the gauge."""
    words, size = line.text[:1].upper() + line.text[1:], 1.0
    while len(lines := textwrap.wrap(words, int(_LINE / size))) > _LINES / size:
        size *= 0.9
    pen = Pen("status", layout.unit, WHITE, _LEVEL + 0.2)
    return [
        replace(pen, colour=line.colour, level=_LEVEL).plate(layout.status),
        pen.text("\n".join(lines), layout.status.centre, TEXT * size),
        *(_gauge(gauge, layout) if gauge else ()),
    ]
