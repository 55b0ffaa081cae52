"""Which of a bag's topics stands for each of the node's inputs."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bags import BagReader
from tether_planner.replay.catalogue import Catalogue, namespace, outwards
from tether_planner.replay.frames import RecordedTf
from tether_planner.replay.poses import KINDS, Followed, PoseFinder
from tether_planner.replay.transforms import frame_name
from tether_planner.session.base import BaseSession
from tether_planner.session.inputs import POSE_TYPES, TYPES
from tether_planner.session.settings import Settings

_SOURCES = {kind: source for source, kind in POSE_TYPES.items()}
_BASE_MAPS = ("map", "polygon_map", "cloud")


@dataclass(frozen=True)
class Inputs:
    """What is replayed. `robot_frame` is blank unless the robot is followed through TF."""

    topics: dict[str, str]
    tf: RecordedTf
    global_frame: str
    robot_frame: str
    warnings: list[str]


def choose_inputs(
    bag: BagReader,
    named: Mapping[str, str],
    given: Mapping[str, Any],
    kind: type[BaseSession],
    *,
    has_map: bool,
) -> Inputs:
    """Find each input that the bag holds.

    `named` gives topics by input, with the robot's under `pose` whatever its type, and TF's under
    `tf`. `given` has the settings that the user gave: the others are inferred where they can be.
    """
    catalogue, warnings = Catalogue(bag), list[str]()
    hint = named.get("pose") or named.get("tf") or named.get(kind.MAPS[0], "")
    replaced = (*_BASE_MAPS, "map_updates") if has_map else ()
    roles = [role for role in (*kind.MAPS, *kind.GAUGES, "goal_pose") if role not in replaced]

    def find_all(beside: str) -> dict[str, str]:
        found = {role: _find(catalogue, role, named.get(role), beside) for role in roles}
        if "map_updates" in found and "map_updates" not in named:
            found["map_updates"] = _updates(catalogue, found["map"])
        return {role: topic for role, topic in found.items() if topic}

    topics, tf = find_all(hint), RecordedTf(catalogue, named.get("tf"), hint)
    frame = given.get("global_frame") or _map_frame(catalogue, tf, topics.get(kind.MAPS[0]))
    if "global_frame" not in given and frame != Settings.global_frame:
        warnings.append(f"nothing is in the frame 'map', so {frame!r} is taken as the global frame")
    if "pose" in named:
        followed = Followed(catalogue.require(named["pose"], "pose", KINDS))
    else:
        within, size = namespace(named.get("tf", "")), 3 if "cloud" in kind.MAPS else 2
        finder = PoseFinder(catalogue, tf, frame_name(frame), within, size)
        followed = _follow(finder, given, warnings, has_tether="tether" in topics)
    if followed.topic:
        tf_of_pose = RecordedTf(catalogue, named.get("tf"), followed.topic)
        tf = tf if tf_of_pose.topics == tf.topics else tf_of_pose
        topics = find_all(followed.topic) | {
            _SOURCES[catalogue.types[followed.topic]]: followed.topic
        }
    elif followed.frame:
        topics = find_all(tf.topics[0]) | {"tf": tf.topics[0]}
        warnings += tf.tree.warnings(followed.frame, frame_name(frame))
        if tf.tree.invalid:
            warnings.append(f"{tf.tree.invalid:,} transforms are not valid, and are left out")
    warnings += [
        f"{topic} is left out: it is a {catalogue.types[topic]}, and {role} needs {TYPES[role]}"
        for role in roles
        if role not in topics
        and (topic := catalogue.find(role))
        and catalogue.types[topic] != TYPES[role]
    ]
    if not has_map and not topics.keys() & _BASE_MAPS:
        problem = "has no /map or /polygon_map; give --map FILE, or --map-topic"
        if "cloud" in roles:
            problem = "has no /cloud; give --volume FILE, or --cloud-topic"
        elif catalogue.of_type([TYPES["cloud"]]):
            problem += "; in three dimensions, give --cloud-topic"
        raise catalogue.refusal(problem, [TYPES[role] for role in _BASE_MAPS])
    if len(set(topics.values())) < len(topics):
        raise catalogue.refusal("one topic cannot be both the robot's pose and the goal")
    return Inputs(topics, tf, frame, followed.frame, warnings)


def _find(catalogue: Catalogue, role: str, named: str | None, beside: str) -> str | None:
    """Return the topic of an input's name: at the root, or else nearest to the topic `beside`."""
    if named:
        return catalogue.require(named, role, [TYPES[role]])
    held = catalogue.of_type([TYPES[role]])
    for space in ("", *outwards(beside)):
        if (topic := catalogue.find(f"{space}/{role}")) in held:
            return topic
    maps = [topic for topic in held if role in _BASE_MAPS and topic.endswith(f"/{role}")]
    return maps[0] if len(maps) == 1 else None


def _updates(catalogue: Catalogue, map_topic: str | None) -> str | None:
    """Return the topic of a map's own updates."""
    topic = catalogue.find(f"{map_topic}_updates") if map_topic else None
    return topic if topic in catalogue.of_type([TYPES["map_updates"]]) else None


def _map_frame(catalogue: Catalogue, tf: RecordedTf, map_topic: str | None) -> str:
    """Return `map`, unless nothing is in it and the map is plainly in another frame."""
    usual = Settings.global_frame
    own = catalogue.frame(map_topic) if map_topic else None
    if own in ("", usual):
        return usual
    frames = {catalogue.frame(topic) for topic in catalogue.of_type(KINDS)}
    if usual in frames or usual in tf.tree.frames:
        return usual
    maps = [name for name in frames.union(tf.tree.frames) if re.fullmatch(".*[/_]map", name)]
    return own or (maps[0] if len(maps) == 1 else usual)


def _follow(
    finder: PoseFinder, given: Mapping[str, Any], warnings: list[str], *, has_tether: bool
) -> Followed:
    """Return the source of the robot's pose. A bag with measured tethers needs none."""
    source, robot_frame = given.get("pose_source", ""), given.get("robot_frame", "")
    found = finder.of_source(source, robot_frame) if source else finder.usual()
    if found is None and not source:
        try:
            found = finder.unusual(robot_frame)
            if found and found.topic and found.topic.rpartition("/")[2] not in POSE_TYPES:
                warnings.append(
                    f"{found.topic} is taken as the robot's pose; give --pose-topic to settle it"
                )
        except TetherPlannerError as error:
            if not has_tether:
                raise
            warnings.append(f"only the measured tether is followed: {error.message}")
    if found is None and not has_tether:
        raise finder.refusal(source)
    return found or Followed()
