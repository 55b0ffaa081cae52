"""Which TF topics of a bag are the robot's, and which of their frames is the robot."""

from __future__ import annotations

import re
from functools import cached_property

from tether_planner.replay.catalogue import Catalogue, few, namespace, outwards
from tether_planner.replay.transforms import TransformTree

_TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")  # the latter is converted ROS 1
_BASES = [
    re.compile(pattern)
    for pattern in ("base_link", "base_footprint", ".*[/_]base_link", ".*[/_]base_footprint")
] + [re.compile(r"(.*/)?(base|body|chassis)(_link|_frame)?")]
"""Names for a robot's frame, the likeliest first."""


class RecordedTf:
    """The TF topics of one namespace, as two robots' trees use the same names for their frames."""

    def __init__(self, catalogue: Catalogue, named: str | None, beside: str) -> None:
        """Take the `named` topic, or else the namespace nearest to the topic `beside`."""
        self._catalogue = catalogue
        held = catalogue.of_type(_TF_TYPES)
        usual = [topic for topic in held if topic.rpartition("/")[2] in ("tf", "tf_static")]
        moving = [topic for topic in usual if not topic.endswith("_static")]
        self.rivals: list[str] = []
        """Other namespaces' topics, which the user may have meant."""
        if named:
            chosen = [catalogue.require(named, "tf", _TF_TYPES)]
        else:
            spaces = {namespace(topic): topic for topic in moving or usual}
            chosen = [spaces[space] for space in outwards(beside) if space in spaces][:1]
            if not chosen and len(spaces) == 1:
                chosen = list(spaces.values())
            self.rivals = [topic for topic in spaces.values() if topic not in chosen]
        static = (
            topic
            for main in chosen
            for space in outwards(main)
            if (topic := catalogue.find(f"{space}/tf_static")) in held
        )
        self.topics: list[str] = list(dict.fromkeys(filter(None, (*chosen, next(static, None)))))

    @cached_property
    def tree(self) -> TransformTree:
        """The transforms, which are read only if they are needed."""
        return TransformTree(self._catalogue.bag.messages(self.topics))

    def robot_frames(self, frame: str) -> list[str]:
        """Return the likeliest frame of each robot that moves in a frame."""
        ways = self.tree.joined_to(frame)
        moving = [name for name in ways if name != frame and self.tree.moves(name, frame)]
        bases = [name for base in _BASES for name in sorted(moving) if base.fullmatch(name)]
        if not bases:
            odometry = [name for name in ways if "odom" in name]
            above = set(odometry or [frame])
            below = (name for name in moving if above & set(self.tree.parents.get(name, ())))
            return sorted(name for name in below if name not in odometry)
        robots: dict[str, str] = {}
        for name in bases:  # An arm's base hangs from the robot's, and is no robot of its own.
            robots.setdefault(next(each for each in ways[name] if each in bases), name)
        return list(robots.values())

    def why_no_robot(self, frame: str, robot: str) -> str:
        """Say why TF does not place a robot in a frame, and which option helps."""
        if not self.topics:
            if self.rivals:
                return f"has TF on {few(self.rivals, ' and ')}; choose one with --tf-topic"
            return "has no /tf; give --pose-source or --pose-topic"
        joined = sorted(self.tree.joined_to(frame).keys() - {frame})
        roots = [name for name in self.tree.frames if name not in self.tree.parents]
        elsewhere = [root for root in roots if self.robot_frames(root)]
        other = f"; or give --tf-topic: {few(self.rivals)}" if self.rivals else ""
        if (choices := self.robot_frames(frame)) or (joined and not elsewhere):
            return (
                f"TF does not join {repr(robot) if robot else 'a robot'} to {frame!r}; "
                f"give --robot-frame: {few(choices or joined)}{other}"
            )
        return (
            f"TF does not place the robot in {frame!r}; record its localisation, or if the map is "
            f"drawn in another frame, give --global-frame: {few(elsewhere or roots)}{other}"
        )
