"""Where in a bag the robot's pose is."""

from __future__ import annotations

import re
from typing import NamedTuple

from tether_planner.errors import TetherPlannerError
from tether_planner.io.messages import ned_twin
from tether_planner.replay.catalogue import Catalogue, few, namespace
from tether_planner.replay.frames import RecordedTf
from tether_planner.replay.transforms import frame_name
from tether_planner.session.inputs import POSE_TYPES

KINDS = tuple(POSE_TYPES.values())
_NOT_THE_ROBOT = re.compile(
    "goal|initial|target|setpoint|waypoint|carrot|dock|command|cmd|set_pose"
)


class Followed(NamedTuple):
    """A topic of poses, or else a frame of TF."""

    topic: str = ""
    frame: str = ""


class PoseFinder:
    """Looks at the root and under the namespace `within`, for poses in the global `frame`."""

    def __init__(
        self, catalogue: Catalogue, tf: RecordedTf, frame: str, within: str, size: int
    ) -> None:
        self._size = size
        self._catalogue, self._tf, self._frame = catalogue, tf, frame
        self._topics = [
            topic
            for topic in catalogue.of_type(KINDS)
            if (topic.startswith(f"{within}/") or not within or not namespace(topic))
            and (_end(topic) in POSE_TYPES or not _NOT_THE_ROBOT.search(topic))
        ]

    def of_source(self, source: str, robot_frame: str) -> Followed | None:
        """Return what a `pose_source` names. TF is an error if it does not serve."""
        if source != "tf":
            return self._only([topic for topic in self._topics if _end(topic) == source])
        if not robot_frame:
            found = self._robot()
        elif (name := frame_name(robot_frame)) != self._frame:
            found = Followed(frame=name) if name in self._tf.tree.joined_to(self._frame) else None
        else:
            found = None
        if found is None:
            raise self._catalogue.refusal(self._tf.why_no_robot(self._frame, robot_frame))
        return found

    def usual(self) -> Followed | None:
        """Return the topic in the global frame that has the name of a `pose_source`."""
        named = self._in_frame([topic for topic in self._topics if _end(topic) in POSE_TYPES])
        typed = [each for each in named if self._catalogue.types[each] == POSE_TYPES[_end(each)]]
        return self._only(typed or named)

    def unusual(self, robot_frame: str) -> Followed | None:
        """Return TF's robot, or any one topic in the global frame, or that TF takes there."""
        joined = self._tf.tree.joined_to(self._frame)
        if (name := frame_name(robot_frame)) in joined and name != self._frame:
            return Followed(frame=name)
        elsewhere = [topic for topic in self._topics if self._catalogue.frame(topic) in joined]
        return (
            self._robot()
            or self._only(self._in_frame(self._topics))
            or self._only([topic for topic in elsewhere if _end(topic) in POSE_TYPES] or elsewhere)
        )

    def refusal(self, source: str) -> TetherPlannerError:
        """Say why there is no pose, and which option helps."""
        catalogue = self._catalogue
        if source:
            cure = "--pose-source tf" if self._tf.topics else "another --pose-source"
            return catalogue.refusal(
                f"pose_source is {source}, but it has no /{source}; give --pose-topic or {cure}",
                KINDS,
            )
        if self._tf.topics or self._tf.rivals:
            return catalogue.refusal(self._tf.why_no_robot(self._frame, ""))
        if self._topics:
            found = few(f"{topic} is in {catalogue.frame(topic)!r}" for topic in self._topics)
            return catalogue.refusal(
                f"has no pose in the frame {self._frame!r} ({found}), and no /tf; if the map is "
                "drawn in such a frame, give --global-frame"
            )
        return catalogue.refusal(
            "has no /pose, /amcl_pose, /odom, /tf or /tether; give --pose-topic or --tether-topic",
            KINDS,
        )

    def _in_frame(self, topics: list[str]) -> list[str]:
        ours = ("", self._frame, *[ned_twin(self._frame)] * (self._size == 3))
        return [topic for topic in topics if self._catalogue.frame(topic) in ours]

    def _only(self, topics: list[str]) -> Followed | None:
        if len(topics) > 1:
            raise self._catalogue.refusal(
                f"has poses on {few(topics, ' and ')}; choose one with --pose-topic"
            )
        return Followed(topics[0]) if topics else None

    def _robot(self) -> Followed | None:
        if len(frames := self._tf.robot_frames(self._frame)) > 1:
            raise self._catalogue.refusal(
                f"the robot could be {few(frames, ' or ')} in TF; choose one with --robot-frame"
            )
        return Followed(frame=frames[0]) if frames else None


def _end(topic: str) -> str:
    return topic.rpartition("/")[2]
