"""One drive along a path, kept in its class piece by piece."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import NoReturn

import numpy as np

from tether_planner.checks import Floats, place
from tether_planner.cover.tether import Tether
from tether_planner.driving.pieces import Pieces
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.planning.refusals import rounded_up
from tether_planner.planning.request import allowance
from tether_planner.session.planar.robot import Robot
from tether_planner.session.planar.routing.caution import Caution, driven
from tether_planner.session.planar.routing.course import Course, word
from tether_planner.session.planar.routing.pilot import Pilot

_ASTRAY = 1.0  # how far from the path the robot may be
_IN_HAND, _WORTH_SENDING = 3.0, 0.2  # metres of path that a controller has left, and that are new


class OffCourseError(TetherPlannerError):
    """The robot is no longer in its path's class."""


class Drive:
    """Says which part of a path a controller should have. Every refusal is raised."""

    def __init__(self, robot: Robot, pilot: Pilot, path: Floats) -> None:
        """Take a path that starts at the robot, or a little behind it, as the active route."""
        self._robot, self._pilot, self._path, self._pieces = robot, pilot, path, Pieces(path)
        self._passed, self._end = 0, self._pieces.end(0)
        planned, belief = pilot.course_along(path), robot.belief()
        tether = self._last = planned.tether(belief) if planned else belief.tether
        self._advance(tether)
        if planned is None or planned.world is not tether.world:
            self._course = self._checked(tether)
        else:
            self._keep_class(planned, tether, path[self._passed :])
            # The plan itself has checked the path, unless the limits have changed since.
            is_checked = planned.limits == robot.settings.limits()
            self._course = planned if is_checked else self._checked(tether)
        self._planned = planned or self._course
        if planned is None:
            if refusal := Caution.of(belief, robot.settings).refusal(tether, path[self._passed :]):
                raise refusal
            pilot.adopt(self._course)
        self._end = self._pieces.end(self._passed)

    @property
    def piece(self) -> slice:
        """The points that the controller should follow, which are two or more if the path has."""
        return slice(max(min(self._passed, self._end - 1), 0), self._end + 1)

    @property
    def left(self) -> float:
        """The metres that are still to drive."""
        return float(self._pieces.driven[-1] - self._pieces.driven[self._passed])

    def _advance(self, tether: Tether) -> None:
        # A piece never comes back near itself, so its nearest point is where the robot has got to.
        gaps = np.hypot(*(self._path[self._passed : self._end + 1] - tether.points[-1]).T)
        self._passed += int(gaps.argmin())
        if gaps.min() > _ASTRAY:
            raise TetherPlannerError(
                f"the robot is {gaps.min():.2f} m from the path, at {place(tether.points[-1])}; "
                "plan again"
            )

    def _checked(self, tether: Tether) -> Course:
        """Return the rest of the path as a course, if the cable allows it."""
        ahead, settings = self._path[self._passed :], self._robot.settings
        if (route := driven(tether, ahead, _ASTRAY)) is None:
            raise TetherPlannerError("the path runs through an obstacle; plan again")
        # The margin is there for the robot to stray into, so only the cable's own length counts.
        limits = replace(settings.limits(), tether_margin=0.0)
        joined = math.dist(tether.points[-1], ahead[0])
        if route.peak_tether_length > max(allowance(tether, limits)[0], tether.length + joined):
            raise TetherPlannerError(
                f"the path needs a tether of {rounded_up(route.peak_tether_length)} m, and "
                f"max_tether_length is {settings.max_tether_length:g} m",
                Status.TETHER_TOO_SHORT,
            )
        return Course(tether.points, route, tether.world, settings.limits(), ahead[-1], fixed=True)

    def _leave(self) -> NoReturn:
        self._pilot.off_course = True
        where = place(self._last.points[-1])
        raise OffCourseError(f"the robot at {where} has left the path's class; plan again")

    def _keep_class(self, course: Course, tether: Tether, ahead: Floats) -> None:
        if not course.leads(tether, ahead):
            self._leave()

    def _follow(self) -> Tether:
        """Take the robot's state, which must be in the path's class."""
        last, tether = self._last, self._planned.tether(self._robot.belief())
        self._advance(tether)
        self._last = tether
        # Something that is put down where the cable has swept is not the robot's doing. So the
        # last step is judged on the old map, and the rest of the path starts afresh on the new.
        is_remapped = tether.world is not last.world
        ahead = np.r_[tether.points[-1:], self._path[self._passed :]]
        self._keep_class(self._course, last if is_remapped else tether, ahead)
        if is_remapped:
            self._course = self._checked(tether)
        return tether

    def update(self) -> bool:
        """Follow the robot, and tell whether the controller needs the new `piece`."""
        self._follow()
        along = self._pieces.driven
        end = self._pieces.end(self._passed)
        is_last = self._end < end == len(self._path) - 1
        is_due = along[self._end] - along[self._passed] < _IN_HAND
        if is_due and (is_last or along[end] - along[self._end] >= _WORTH_SENDING):
            self._end = end
            return True
        return False

    def arrive(self) -> bool:
        """Take word that the controller has ended its piece. Tell whether that was the last."""
        self._passed = self._end
        tether = self._follow()
        if self._end < len(self._path) - 1:
            self._end = self._pieces.end(self._passed)
            return False
        home = self._planned.route.tether
        if self._planned.goal is None and word(tether.world, tether.points, home[::-1]):
            self._leave()
        if self._planned.caveat:
            raise TetherPlannerError(self._planned.caveat, Status.UNREACHABLE)
        return True
