"""A topic for each layer of the picture, which is drawn only for a subscriber."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from builtin_interfaces.msg import Duration
from rclpy.publisher import Publisher
from std_msgs.msg import Header
from visualization_msgs.msg import Marker, MarkerArray

from tether_planner.ros.base import BaseNode

_FLEETING = ("cable", "status", "lifted")
_LIFETIME = 3  # seconds after which RViz drops those, if the planner has ended
_IDS = 100_000  # of each layer


def _is_heard(publisher: Publisher) -> bool:
    return bool(publisher.get_subscription_count())


def _send(publisher: Publisher, markers: list[Marker]) -> None:
    publisher.publish(MarkerArray(markers=[Marker(action=Marker.DELETEALL), *markers]))


class Layers:
    """Each is on `~/view/NAME`, and all of them together on `~/markers`."""

    def __init__(self, node: BaseNode, names: Sequence[str]) -> None:
        self._header = Header(frame_id=node.session.settings.global_frame)
        self._topics = {n: node.outputs.latched(MarkerArray, f"~/view/{n}") for n in names}
        self._whole = node.outputs.latched(MarkerArray, "~/markers")
        self._shown: dict[str, tuple[object, list[Marker]]] = {}
        self._sent_whole: list[object] = []

    def is_wanted(self, *layers: str) -> bool:
        """Tell whether anyone looks at one of some layers, or with none given, at any."""
        topics = (self._topics[each] for each in layers or self._topics)
        return any(map(_is_heard, (self._whole, *topics)))

    def show(self, layer: str, state: object, draw: Callable[[], list[Marker]]) -> None:
        """Draw and publish a layer, if it is wanted and its state is new."""
        if self.is_wanted(layer) and (layer not in self._shown or self._shown[layer][0] != state):
            markers = draw()
            for number, marker in enumerate(markers, _IDS * [*self._topics].index(layer)):
                marker.header, marker.id = self._header, number
                if layer in _FLEETING:
                    marker.lifetime = Duration(sec=_LIFETIME)
            self._shown[layer] = state, markers
            _send(self._topics[layer], markers)

    def show_whole(self) -> None:
        """Publish all the layers as one, if one has changed."""
        layers = [markers for _, markers in self._shown.copy().values()]
        if _is_heard(self._whole) and [*map(id, layers)] != [*map(id, self._sent_whole)]:
            self._sent_whole = [*layers]
            _send(self._whole, [marker for markers in layers for marker in markers])
