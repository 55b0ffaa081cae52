"""No single click loses the cable, and the status line says the newest thing."""

import os
import time
from dataclasses import replace

import numpy as np
import pytest

rclpy = pytest.importorskip("rclpy")

from ros_harness import claim_domain, polygon_map, pose  # noqa: E402
from scenes import box  # noqa: E402
from visualization_msgs.msg import InteractiveMarkerFeedback as Feedback  # noqa: E402
from visualization_msgs.srv import GetInteractiveMarkers  # noqa: E402

from tether_planner.ros.commands import PlanarCommands  # noqa: E402
from tether_planner.ros.node import PlannerNode  # noqa: E402
from tether_planner.ros.view import console as module  # noqa: E402

ROOM, PILLAR = box(0, 0, 10, 10), box(3, 4, 4, 6)
WOUND = np.array([(1.0, 5), (3, 7), (5, 7), (5, 3), (2, 3)])


def until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.fixture
def node():
    domain, lock = claim_domain()
    rclpy.init(args=["--ros-args", "-p", "max_tether_length:=12.0"], domain_id=domain)
    made = PlannerNode()
    made.start()
    made.session.maps.edit(lambda source: replace(source, base=(np.array(ROOM), np.array(PILLAR))))
    made.session.build_map(0.0)
    made.session.robot.measure(WOUND)
    yield made
    made.stop()
    made.destroy_node()
    rclpy.shutdown()
    os.close(lock)


@pytest.fixture
def console(node):
    return module.Console(node, PlanarCommands(node))


def test_the_cable_changes_only_when_that_is_confirmed_in_time(node, console, monkeypatch):
    before = node.known().tether
    for clicks in (["confirm"], ["reset", "reset"], ["cancel", "confirm"], ["reset", "route 1"]):
        for click in clicks:
            console.click(click)
    console.click("confirm")
    console.drop_anchor(np.array([1.0, 1.0]))
    assert "(1.000, 1.000)? Click Confirm" in console.line().text
    with monkeypatch.context() as patch:
        patch.setattr(module, "_PATIENCE", 0.0)
        console.click("confirm")
    time.sleep(0.5)
    assert node.known().tether is before
    console.click("reset")
    console.click("confirm")
    until(lambda: "now the shortest" in console.line().text)
    assert node.known().tether.length == pytest.approx(5**0.5)


def test_a_question_about_a_class_lapses_when_the_classes_change(node, console):
    console.click("class A")
    assert console.question.letter == "A"
    node.session.robot.move(np.array([5.0, 5.0]), 0.0)  # a leap, by either side of the pillar
    assert len(node.known().classes) > 1
    assert console.question is None


def test_the_newest_warning_is_shown_and_the_others_are_counted(node, console):
    until(lambda: "ready" in console.line().text)
    node.plan(pose(3.5, 5))
    until(lambda: "is in an obstacle" in console.line().text)
    node.health.notices["test"] = "something newer"
    until(lambda: console.line().text == "something newer (+1 in /diagnostics)")
    node.plan(pose(3.5, 5))
    until(lambda: "is in an obstacle" in console.line().text)


def test_buttons_and_the_anchor_s_handle_reach_the_console(planner):
    pytest.importorskip("interactive_markers", reason="it has no wheel")
    from visualization_msgs.msg import MarkerArray

    node = planner()
    node.publish("polygon_map", polygon_map(ROOM, [PILLAR]), latched=True)
    node.publish("pose", pose(1, 5))
    node.latest("view/status", kind=MarkerArray)

    def use(name, event, **more):
        service = "view/controls/get_interactive_markers"
        ask = lambda: node.call(GetInteractiveMarkers, service, GetInteractiveMarkers.Request())  # noqa: E731
        node.until(lambda: name in [each.name for each in ask().markers])
        feedback = Feedback(marker_name=name, event_type=event, **more)
        node.publish("tether_planner/view/controls/feedback", feedback)

    use("anchor", Feedback.MOUSE_UP, pose=pose(2, 2).pose)
    use("confirm", Feedback.BUTTON_CLICK)
    node.latest("taut_tether", lambda m: m.poses[0].pose.position.y == 2)
