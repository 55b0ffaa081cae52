"""What a bag holds, for choosing among its topics."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Iterator

from tether_planner.errors import TetherPlannerError
from tether_planner.io.bags import BagReader
from tether_planner.replay.transforms import frame_name

_MOST_NAMED = 5


def few(names: Iterable[str], joint: str = ", ") -> str:
    """List some names, briefly."""
    listed = list(names)
    more = len(listed) - _MOST_NAMED
    return joint.join(listed[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def namespace(topic: str) -> str:
    """Return all but a topic's last name, such as `/r1`, or blank at the root."""
    return f"/{topic.lstrip('/')}".rpartition("/")[0]


def outwards(topic: str) -> Iterator[str]:
    """Yield a topic's namespace and each that holds it, down to the root."""
    while topic := namespace(topic):
        yield topic
    yield ""


class Catalogue:
    """The topics that have messages."""

    def __init__(self, bag: BagReader) -> None:
        self.bag = bag
        self.types = {name: info.type for name, info in bag.topics.items() if info.count}
        self._frames: dict[str, str] = {}

    def find(self, name: str) -> str | None:
        """Return a topic as the bag spells it, with or without its leading slash."""
        name = name.lstrip("/")
        return next((each for each in (f"/{name}", name) if each in self.types), None)

    def require(self, name: str, role: str, kinds: Collection[str]) -> str:
        """Return a topic that the user named, or refuse it."""
        if (topic := self.find(name)) is None:
            raise self.refusal(f"has no messages on /{name.lstrip('/')}", kinds)
        if self.types[topic] not in kinds:
            cause = f"{topic} is a {self.types[topic]}, but {role} needs {' or '.join(kinds)}"
            raise self.refusal(cause, kinds)
        return topic

    def of_type(self, kinds: Collection[str]) -> list[str]:
        """Return the topics of some types."""
        return [topic for topic, kind in self.types.items() if kind in kinds]

    def frame(self, topic: str) -> str:
        """Return the frame of a topic's first message."""
        if topic not in self._frames:
            frames = (message.header.frame_id for _, _, message in self.bag.messages([topic]))
            self._frames[topic] = frame_name(next(frames, ""))
        return self._frames[topic]

    def refusal(self, cause: str, kinds: Collection[str] | None = None) -> TetherPlannerError:
        """Return an error. With `kinds`, it lists those topics, or failing that, any."""
        if kinds is not None:
            held = self.bag.contents(kinds) or self.bag.contents() or "no messages"
            cause = f"{cause}. It holds {held}"
        return TetherPlannerError(f"{self.bag.path}: {cause}")
