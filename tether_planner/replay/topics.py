"""Which of a bag's topics stands for each of the node's inputs."""

from __future__ import annotations

from collections.abc import Mapping

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bags import BagReader
from tether_planner.session.inputs import POSE_TYPES, TYPES

_SOURCES = {kind: source for source, kind in POSE_TYPES.items()}
_BASE_MAPS = ("map", "polygon_map")


def choose_topics(
    bag: BagReader, named: Mapping[str, str], *, frame: str, pose_source: str, has_map: bool
) -> dict[str, str]:
    """Return the topic of each input that the bag holds.

    `named` gives topics by input, with the robot's under `pose` whatever its type. An empty
    `pose_source` picks the only pose topic that is in `frame`.
    """
    held = {name: info.type for name, info in bag.topics.items() if info.count}

    def refuse(cause: str) -> TetherPlannerError:
        return TetherPlannerError(f"{bag.path}: {cause}. It holds {bag.contents()}")

    def find(role: str, *kinds: str) -> str | None:
        name = named.get(role, role).lstrip("/")
        topic = next((each for each in (f"/{name}", name) if each in held), None)
        if topic is None and role in named:
            raise refuse(f"has no messages on /{name}")
        if topic is not None and held[topic] not in kinds:
            raise refuse(f"{topic} is a {held[topic]}, but {role} needs {' or '.join(kinds)}")
        return topic

    skipped = (*POSE_TYPES, *(_BASE_MAPS if has_map else ()))
    topics = {
        role: topic
        for role, kind in TYPES.items()
        if role not in skipped and (topic := find(role, kind))
    }
    if not has_map and not topics.keys() & _BASE_MAPS:
        raise refuse("has no /map or /polygon_map; give --map FILE, or --map-topic")

    if "pose" in named:
        poses = [str(find("pose", *_SOURCES))]
    elif pose_source == "tf":
        raise refuse("pose_source is tf, which a replay cannot follow; give --pose-topic")
    else:
        sources = [pose_source] if pose_source else list(POSE_TYPES)
        poses = [
            topic
            for topic, kind in held.items()
            if (last := topic.rpartition("/")[2]) in sources and kind == POSE_TYPES[last]
        ]
        if not poses and "tether" not in topics:
            names = ", ".join(f"/{source}" for source in sources)
            raise refuse(f"has no {names} or /tether; give --pose-topic or --tether-topic")
        if not pose_source:
            frames = {topic: next(bag.messages([topic]))[2].header.frame_id for topic in poses}
            poses = [each for each in poses if frames[each].lstrip("/") in ("", frame.lstrip("/"))]
            if not poses and "tether" not in topics:
                found = ", ".join(f"{topic} is in {name!r}" for topic, name in frames.items())
                raise refuse(
                    f"has no pose in the frame {frame!r} ({found}), and a replay has no TF"
                )
        if len(poses) > 1:
            raise refuse(f"has poses on {' and '.join(poses)}; choose one with --pose-topic")
    topics |= {_SOURCES[held[topic]]: topic for topic in poses}
    if len(set(topics.values())) < len(topics):
        raise refuse("one topic cannot be both the robot's pose and the goal")
    return topics
