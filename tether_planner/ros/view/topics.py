"""What the planar picture shows, and when."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING

from tether_planner.planning.reach import reach_depends_on
from tether_planner.planning.request import Ranking
from tether_planner.ros.commands import PlanarCommands
from tether_planner.ros.node import PlannerNode
from tether_planner.ros.view import floor, panel
from tether_planner.ros.view.cable import cable_colour, draw_cable
from tether_planner.ros.view.console import Console
from tether_planner.ros.view.cover import Spiral
from tether_planner.ros.view.layers import Layers
from tether_planner.ros.view.layout import Layout
from tether_planner.ros.view.routes import Ranked, draw_routes, still_allowed
from tether_planner.ros.view.sweep import draw_sweep
from tether_planner.tracking.hypotheses.belief import Belief

if TYPE_CHECKING:
    from tether_planner.ros.view.controls import Controls

_LAYERS = (
    "cable",
    "status",
    "routes",
    "sweep",
    "outline",
    "triangulation",
    "reach",
    "cover",
    "lifted",
)


class View:
    """What moves has a thread of its own, which never waits for what is slow to draw."""

    def __init__(self, node: PlannerNode, commands: PlanarCommands) -> None:
        self._node, self._robot, self._pilot = node, node.session.robot, node.session.pilot
        self._console = Console(node, commands)
        self._layout: Layout | None = None
        self._layers = Layers(node, _LAYERS)
        self._spiral: Spiral | None = None
        self._controls = self._make_controls()
        self._quick = {
            node.repeat("display of the cable", self._show_cable, None): 0.07,
            node.repeat("display of the panel", self._show_words, None): 0.2,
        }
        node.repeat("display of the map", self._show_the_rest, 0.5)

    def _make_controls(self) -> Controls | None:
        node = self._node
        try:
            from tether_planner.ros.view.controls import Controls
        except ModuleNotFoundError:
            node.get_logger().info("RViz's buttons do nothing, as interactive_markers is missing")
            return None
        name = node.private("~/view/controls")
        return Controls(
            node.aside("controls"), name, self._robot.settings.global_frame, self._console
        )

    def _framed(self, belief: Belief | None) -> Layout:
        settings = self._robot.settings
        anchor = settings.anchor if belief is None else belief.tether.points[0]
        layout = Layout.of(self._robot.world, anchor, settings.max_tether_length, self._layout)
        if belief is not None:  # before that, it is only a guess
            self._layout = layout
        return layout

    def _routes(self, belief: Belief | None) -> Ranked:
        limits = self._robot.settings.limits()
        return still_allowed(self._pilot.standing, belief.tether if belief else None, limits)

    def _show_cable(self) -> None:
        if not self._layers.is_wanted("cable"):
            return
        robot, belief, asked = self._robot, self._node.known(), self._console.question
        unit, letter = self._framed(belief).unit, asked.letter if asked else ""
        state = belief, robot.twist, unit, letter, robot.settings, int(time.monotonic())
        self._layers.show("cable", state, lambda: draw_cable(robot, belief, unit, letter))

    def _show_words(self) -> None:
        if not self._layers.is_wanted("status", "routes"):
            return
        robot, belief = self._robot, self._node.known()
        layout, line, asked = self._framed(belief), self._console.line(), self._console.question
        gauge = None
        if belief is not None:
            cable, colour = robot.settings.max_tether_length, cable_colour(robot, belief)
            gauge = panel.Gauge(round(robot.slack(belief), 2), cable, colour)
        state = line, gauge, layout, int(time.monotonic())
        self._layers.show("status", state, lambda: panel.draw_status(line, gauge, layout))
        outcome, routes = self._pilot.standing, self._routes(belief)
        ranking = Ranking(robot.settings.rank_by)
        rows = panel.rows_for(belief, routes, ranking, is_asking=asked is not None)
        self._layers.show(
            "routes",
            (outcome, routes, rows, layout),
            lambda: draw_routes(outcome, routes, layout.unit) + panel.draw_panel(rows, layout),
        )
        if self._controls is not None:
            anchor = belief.tether.points[0] if belief else None
            is_dragged = asked is not None and asked.anchor is not None
            self._controls.offer(rows, asked.anchor if asked and is_dragged else anchor, layout)

    def _show_the_rest(self) -> None:
        is_watched = self._layers.is_wanted()
        for worker, period in self._quick.items():
            worker.set_period(period if is_watched else None)
        belief = self._node.known()
        world = belief.tether.world if belief else self._robot.world
        if world is None or not is_watched:
            return
        layout = self._framed(belief)
        self._layers.show("outline", (world, layout), lambda: floor.draw_outline(world, layout))
        self._layers.show(
            "triangulation", (world, layout), lambda: floor.draw_triangulation(world, layout)
        )
        sweep = self._node.sweep
        self._layers.show("sweep", (sweep, layout), lambda: draw_sweep(sweep, layout.unit))
        if belief is not None and self._layers.is_wanted("reach"):
            tether, limits = belief.tether, self._robot.settings.limits()
            state = reach_depends_on(tether, limits), layout
            self._layers.show("reach", state, lambda: floor.draw_reach(tether, limits, layout.unit))
        if belief is not None and self._layers.is_wanted("cover", "lifted"):
            self._show_cover(belief, layout)
        self._layers.show_whole()

    def _show_cover(self, belief: Belief, layout: Layout) -> None:
        tether, routes = belief.tether, self._routes(belief)
        cable, colour = self._robot.settings.max_tether_length, cable_colour(self._robot, belief)
        spiral = self._spiral = Spiral.of(tether, routes, cable, layout, self._spiral)
        self._layers.show("cover", spiral, lambda: spiral.markers)
        state = spiral, tether, routes, int(time.monotonic())
        self._layers.show("lifted", state, lambda: spiral.carrying(tether, colour, routes))
