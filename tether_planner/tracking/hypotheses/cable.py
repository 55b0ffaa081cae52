"""All that is known of one cable, as an immutable value. Each kind of evidence gives a new one."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import shapely

from tether_planner.checks import Floats
from tether_planner.cover.tether import DEFAULT_TOLERANCE
from tether_planner.errors import TetherPlannerError
from tether_planner.slack.lying import Beads, Lying
from tether_planner.tracking import tuning
from tether_planner.tracking.hypotheses.belief import Belief, believe, error_of
from tether_planner.tracking.hypotheses.hypothesis import Account, Hypothesis
from tether_planner.tracking.hypotheses.laying import Layer
from tether_planner.tracking.memory.cable_map import CableMap
from tether_planner.tracking.memory.memory import Memory


@dataclass(frozen=True)
class Rig:
    """The settings that tracking follows."""

    length: float = math.inf
    tolerance: float = DEFAULT_TOLERANCE
    max_speed: float = 2.0
    jump_distance: float = 0.5
    reel_keeps_taut: bool = False
    slack_cable: bool = False
    anchor_is_given: bool = False  # then it stays at its coordinates, even if the map moves

    def fits(self, taken: float, payout: float) -> bool:
        """Tell whether a class that takes so much cable agrees with a reading of the reel."""
        error, sag = error_of(payout), tuning.SAG if self.reel_keeps_taut else math.inf
        return payout - error - sag <= taken <= payout + error


@dataclass(frozen=True, eq=False)
class Jump:
    """The last step that was too long for the robot to have driven."""

    before: Cable
    vector: Floats
    age: float = 0.0  # seconds
    is_large: bool = False


@dataclass(frozen=True, eq=False)
class Cable:
    """The hypotheses, likeliest first, are always laid on `map` as it is at `time`."""

    rig: Rig
    map: CableMap
    hypotheses: tuple[Hypothesis, ...]
    time: float = 0.0
    step: float = 1.0  # of the next pose
    unlisted: str = ""  # a doubt whose classes cannot be listed
    snag: str = ""  # why the last payout reading fits no class
    misreadings: int = 0  # how many in a row have fitted none
    surplus: float = 0.0  # how much more the last of them was than the longest class takes
    jump: Jump | None = None
    first_pose: Floats | None = None  # while the cable is only assumed from it
    ghosts: tuple[shapely.Polygon, ...] = ()  # vanished obstacles that thinning respects
    laid_as: Floats | None = None  # the likeliest tether, when it was last laid
    laid_at: float = 0.0
    slack: Lying | Beads | None = None  # as of the last pose or map; None for the taut line
    lay_then: Mapping[float, Floats] = field(default_factory=dict)  # by young things' first steps

    @cached_property
    def belief(self) -> Belief:
        """The classes, summed up."""
        caught = max(self.surplus, 0.0) * (self.misreadings >= tuning.STRIKES)
        return believe(self.hypotheses, self.rig.length, self.unlisted, caught)

    @property
    def longest(self) -> float:
        """How much cable the longest class takes."""
        return max(each.span for each in self.hypotheses)

    @property
    def beads(self) -> Beads | None:
        """The slack cable, in no particular world."""
        return self.slack.beads if isinstance(self.slack, Lying) else self.slack

    @cached_property
    def dragged(self) -> Lying:
        """The slack cable, in the likeliest class."""
        slack, tether = self.slack or Beads.along(self.belief.tether.points), self.belief.tether
        lying = slack if isinstance(slack, Lying) else Lying.of(slack, tether)
        return lying.following(tether, self.rig.length - tether.inset)

    @cached_property
    def lying(self) -> Floats:
        """Where the cable lies, from the anchor to the robot. It is taut unless `slack_cable`."""
        tether = self.belief.tether
        return self.dragged.points(tether) if self.rig.slack_cable else tether.points

    @property
    def accounts(self) -> list[Account]:
        """What the hypotheses rest on."""
        return [each.account for each in self.hypotheses]

    @property
    def trail(self) -> Floats:
        """The likeliest account's points."""
        return self.hypotheses[0].account.trail[:, :2]

    @cached_property
    def layer(self) -> Layer:
        """What lays accounts on its map."""
        return Layer(self.map, self.step, self.rig.tolerance)

    def laid(self, accounts: Sequence[Account]) -> list[Hypothesis]:
        """Lay accounts on the map. The first must fit, or this raises; others that do not go."""
        layer = self.layer
        done = layer.ways(accounts[0])
        for account in accounts[1:]:
            with contextlib.suppress(TetherPlannerError):
                done += layer.ways(account)
        return done

    def with_memory(self, memory: Memory) -> Cable:
        """Return the cable with another history of its map. It has to be laid again."""
        return replace(self, map=replace(self.map, memory=memory))
