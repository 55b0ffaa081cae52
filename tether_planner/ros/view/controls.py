"""The interactive markers: an unseen plate over each button, and a handle on the anchor."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from geometry_msgs.msg import Pose, Quaternion
from interactive_markers import InteractiveMarkerServer
from rclpy.node import Node
from rclpy.qos import QoSProfile
from std_msgs.msg import Header
from visualization_msgs.msg import InteractiveMarker, InteractiveMarkerControl
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback

from tether_planner.checks import Floats
from tether_planner.jit import Point, xy
from tether_planner.ros.view.cable import ANCHOR
from tether_planner.ros.view.console import Console
from tether_planner.ros.view.layout import Box, Layout
from tether_planner.ros.view.markers import GREY, WHITE, Pen, points_of
from tether_planner.ros.view.panel import Row

_ABOVE_ALL = 1.6  # units
_X_AXIS_UP = Quaternion(y=math.sqrt(0.5), w=math.sqrt(0.5))  # a control slides across its x axis


class Controls:
    """The buttons are drawn with the panel, so that one need not be replaced when its text is."""

    def __init__(self, node: Node, name: str, frame: str, console: Console) -> None:
        # A click is several messages at once, of which the default queue keeps only the last.
        self._server = InteractiveMarkerServer(node, name, feedback_sub_qos=QoSProfile(depth=100))
        self._header = Header(frame_id=frame)
        self._console, self._offered = console, dict[str, object]()
        self._anchor, self._unit = np.zeros(2), 0.0
        self._asked: tuple[dict[int, str], Point | None, Layout] | None = None
        self._alarm = node.create_guard_condition(self._update)

    def _insert(self, name: str, at: Floats, control: InteractiveMarkerControl) -> None:
        control.name, control.always_visible = name, True
        pose = Pose(position=points_of(np.array([[*at, 0.0]]))[0])
        marker = InteractiveMarker(header=self._header, name=name, pose=pose, controls=[control])
        marker.scale = self._unit
        self._server.insert(marker, feedback_callback=self._hear)

    def _add_button(self, action: str, box: Box) -> None:
        plate = Pen("", self._unit, WHITE, _ABOVE_ALL, 0.02).plate(
            Box(*-box.size / 2, *box.size / 2)
        )
        mode = InteractiveMarkerControl.BUTTON
        self._insert(
            action, box.centre, InteractiveMarkerControl(interaction_mode=mode, markers=[plate])
        )

    def _add_handle(self) -> None:
        disc = Pen("", self._unit, GREY, _ABOVE_ALL, 0.3).disc(np.zeros(2), 1.6 * ANCHOR)
        mode = InteractiveMarkerControl.MOVE_PLANE
        control = InteractiveMarkerControl(
            interaction_mode=mode, orientation=_X_AXIS_UP, markers=[disc]
        )
        self._insert("anchor", self._anchor, control)

    def offer(self, rows: dict[int, Row], anchor: Floats | None, layout: Layout) -> None:
        """Say what can be clicked and dragged. Any thread may."""
        actions = {index: row.action for index, row in rows.items() if row.action}
        if (
            asked := (actions, None if anchor is None else xy(anchor.round(3)), layout)
        ) != self._asked:
            self._asked = asked
            self._alarm.trigger()

    def _update(self) -> None:
        """Runs on the node's thread, as the server numbers its updates without a lock."""
        assert self._asked is not None
        actions, anchor, layout = self._asked
        boxes = {action: layout.row(index) for index, action in actions.items()}
        wanted, self._unit = dict[str, object](boxes), layout.unit
        if anchor is not None:
            self._anchor, wanted["anchor"] = np.array(anchor), (anchor, layout)
        for name in self._offered.keys() - wanted.keys():
            self._server.erase(name)
        for name in (name for name, state in wanted.items() if self._offered.get(name) != state):
            if name in boxes:
                self._add_button(name, boxes[name])
            else:
                self._add_handle()
        self._offered = wanted
        self._server.applyChanges()

    def _hear(self, feedback: Any) -> None:
        if feedback.event_type == Feedback.BUTTON_CLICK:
            self._console.click(feedback.marker_name)
        elif feedback.event_type == Feedback.MOUSE_UP and feedback.marker_name == "anchor":
            dropped = np.array([feedback.pose.position.x, feedback.pose.position.y])
            if math.dist(dropped, self._anchor) > self._unit / 4:
                self._console.drop_anchor(dropped)
            else:
                self._add_handle()
