"""What the node and the replay ask of a session, whether it is in the plane or in space."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

from tether_planner.checks import Floats
from tether_planner.io.messages import Reader, seconds
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Plan, Tour
from tether_planner.search.budget import Budget
from tether_planner.session.inputs import POSE_TYPES, ROBOTS_POSE

Stop = tuple[Floats, float | None]
"""A goal, and the yaw at it."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """A plan that is to be published."""

    plan: Plan
    yaw: float | None = None
    goal: Floats | None = None  # None for the way home
    is_chosen: bool = False  # whether the first route is first because an operator said so


class Reading(NamedTuple):
    """What is published of the cable. Readings of one state are equal."""

    tether: Any  # a planar or a spatial one
    least: float
    most: float
    slack: float
    doubt: str
    rivals: tuple[Any, ...] = ()
    twist: float = 0.0


class Piloting(Protocol):
    """What plans the active route, and watches over it. Thread-safe."""

    latest: Outcome | None
    standing: Outcome | None
    """The latest, until the robot has arrived or is sent elsewhere, or the tether is reset."""
    off_course: bool

    def plan(
        self,
        goal: Floats | None,
        yaw: float | None = None,
        *,
        start: Floats | None = None,
        tolerance: float = 0.0,
        cancel: Callable[[], bool] | None = None,
    ) -> Outcome:
        """Plan to a goal, or home if there is none, and make the best route the active one."""

    def plan_again(self) -> Outcome | None:
        """Plan anew to the active route's goal, if there is one."""

    def choose(self, rank: int) -> Outcome:
        """Go on to the goal by one of the ranked routes, from where the robot is."""

    def conclude(self, outcome: Outcome) -> Outcome:
        """Record a failure to make a plan as the latest."""

    def review(self) -> Outcome | None:
        """Check the active route against the robot and the map, and plan again if it has to be."""


class Enquiry(Protocol):
    """Answers an executive's questions from one state. Nothing is published or changed."""

    def routes(self, goal: Stop, k: int | None, rank_by: str) -> Plan:
        """Rank the routes to a goal."""

    def goals(self, stops: Sequence[Stop], rank_by: str, *, costs_only: bool) -> Sequence[Plan]:
        """Return the best route to each of some goals."""

    def tour(self, stops: Sequence[Stop], *, return_home: bool, any_order: bool) -> Tour:
        """Plan through some goals."""


class BaseSession(ABC):
    """One robot on one changing map. Thread-safe, but maps are built on one thread."""

    MAPS: ClassVar[tuple[str, ...]]
    """The input topics that need `build_map` afterwards."""
    GAUGES: ClassVar[tuple[str, ...]] = ("tether",)
    """Those that measure the cable."""
    DOUBT: ClassVar[str]
    """What an operator is told of a doubt, with braces for a reading's reason."""
    pilot: Piloting

    @property
    @abstractmethod
    def settings(self) -> Any:
        """The settings in force."""

    @property
    @abstractmethod
    def world(self) -> Any:
        """The newest world, or None."""

    @property
    @abstractmethod
    def doubt(self) -> str:
        """Why the cable may lie otherwise and what to do, or empty."""

    @property
    def verdict(self) -> str:
        """How the map was read, if that needs saying."""
        return ""

    @property
    def lying(self) -> Floats | None:
        """Where the cable lies on the floor, if it is slack and known."""
        return None

    @abstractmethod
    def reading(self) -> Reading:
        """Return the state now, or raise the reason why it is not known."""

    def shortfall(self) -> tuple[float, str]:
        """Return how much cable the robot's height hides, and the warning of it."""
        return 0.0, ""

    @abstractmethod
    def warnings(self) -> dict[str, str]:
        """Return what an operator should know, by its cause. An empty one is over."""

    @abstractmethod
    def configure(self, settings: Any) -> None:
        """Take new settings. They need `build_map` afterwards."""

    def feed(self, reader: Reader, topic: str, message: Any, now: float) -> None:
        """Take a message of any input but `goal_pose`."""
        if topic in POSE_TYPES:
            pose = reader.placed(message.header, message.pose, ROBOTS_POSE)
            self.move(pose, seconds(message.header.stamp) or now, now)
        else:
            self._take(reader, topic, message, now)

    @abstractmethod
    def move(self, pose: Floats, stamp: float, now: float) -> None:
        """Take the robot's pose in the global frame, as a 4 x 4 motion."""

    @abstractmethod
    def _take(self, reader: Reader, topic: str, message: Any, now: float) -> None:
        """Take a message of the `MAPS` or the `GAUGES`."""

    @abstractmethod
    def build_map(self, now: float) -> None:
        """Make edits of the map, and new settings, take effect."""

    def wait(self, now: float) -> None:  # noqa: B027 (a static world has nothing to do)
        """Let time pass. Call from the thread that builds maps, at least once a second."""

    @abstractmethod
    def save(self) -> str:
        """Write the state file if the state has changed. Return where an unused one was put."""

    @abstractmethod
    def reset(self) -> str:
        """Start afresh, as the tether was cleared by hand, and say what it now is."""

    @abstractmethod
    def enquiry(self, supposed: Floats | None, limits: Limits, budget: Budget) -> Enquiry:
        """Return what plans from the state now, or from a tether that is only supposed."""
