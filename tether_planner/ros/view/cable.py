"""What moves: the robot, its cable, and the other ways in which that may lie."""

from __future__ import annotations

import cmath
from dataclasses import replace
from string import ascii_uppercase

import numpy as np
from visualization_msgs.msg import Marker

from tether_planner.checks import Floats
from tether_planner.ros.view.markers import (
    BAD,
    GREY,
    INK,
    RIVAL,
    WHITE,
    Colour,
    Pen,
    badge_places,
    slack_colour,
)
from tether_planner.session.planar.robot import Robot
from tether_planner.tracking.hypotheses.belief import Belief

ANCHOR = 2.2
"""The width of the anchor's mark."""
_LEAST_ROBOT = 2.6
_ARROW = np.array([0.8, -0.5 + 0.55j, -0.5 - 0.55j])


def cable_colour(robot: Robot, belief: Belief) -> Colour:
    """Return the colour for a belief's slack."""
    return slack_colour(robot.slack(belief), robot.settings.slack_warning)


def _body(robot: Robot, centre: Floats, pen: Pen) -> list[Marker]:
    radius = robot.world.robot_radius if robot.world else robot.settings.robot_radius
    width = max(2 * radius / pen.unit, _LEAST_ROBOT)
    markers = [pen.disc(centre, width)]
    if (heading := robot.twist.heading) is not None:
        tips = _ARROW * cmath.rect(width * pen.unit / 2, heading)
        arrow = replace(pen, colour=WHITE, level=pen.level + 0.1)
        markers.append(arrow.triangles(centre + np.c_[tips.real, tips.imag]))
    return markers


def _classes(belief: Belief, unit: float, colour: Colour, picked: str) -> list[Marker]:
    lines, markers = [each.points for each in belief.classes], []
    places = badge_places(lines, belief.tether.world, unit)
    for letter, line, spot in zip(ascii_uppercase, lines, places, strict=False):
        pen = Pen("rival_tethers", unit, colour if letter == "A" else RIVAL, 0.55)
        if letter == picked:
            markers.append(replace(pen, level=0.5, alpha=0.35).line(line, 2.0))
        if letter != "A":
            markers.append(pen.dashes(line, 0.5))
        markers += replace(pen, level=0.7).badge(letter, spot)
    return markers


def draw_cable(robot: Robot, belief: Belief | None, unit: float, picked: str = "") -> list[Marker]:
    """Draw the robot and its cable. The class with the letter `picked` stands out."""
    if belief is None:  # what was last known is grey, and a pose that cannot be followed is red
        old, pose = robot.cable, robot.pose
        last = (
            [Pen("taut_tether", unit, GREY, 0.6).line(old.belief.tether.points, 0.7)] if old else []
        )
        return last + ([] if pose is None else _body(robot, pose, Pen("robot", unit, BAD, 0.8)))
    points, colour = belief.tether.points, cable_colour(robot, belief)
    markers = [
        Pen("taut_tether", unit, colour, 0.6).through(Marker.LINE_STRIP, points, 0.7),
        Pen("anchor", unit, colour, 0.7).disc(points[0], ANCHOR),
        Pen("anchor", unit, INK, 0.75).disc(points[0], ANCHOR / 2),
        *_body(robot, points[-1], Pen("robot", unit, INK, 0.8)),
    ]
    if len(points) > 2:
        markers.append(
            Pen("contacts", unit, INK, 0.7).through(Marker.SPHERE_LIST, points[1:-1], 0.6)
        )
    if (lying := robot.lying) is not None:
        markers.append(Pen("lying_tether", unit, INK, 0.5).line(lying, 0.3))
    return markers + (_classes(belief, unit, colour, picked) if belief.rivals else [])
