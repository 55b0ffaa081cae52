"""The typed services and actions, and Nav2's, over DDS from another process."""

import math

import pytest
from ros_harness import length, path, polygon_map, pose
from test_node import ABOVE, BELOW, OVER, ROOM, in_room

srv = pytest.importorskip("tether_planner_msgs.srv")
action = pytest.importorskip("tether_planner_msgs.action")
LEGS = [[[x, y], [x + 0.05, y], [x, y + 0.05]] for x in range(2, 9) for y in range(2, 9)]
SUCCEEDED, CANCELED, ABORTED = 4, 5, 6


def start(node, kind, name, goal, feedback=None):
    from rclpy.action import ActionClient

    client = ActionClient(node.node, kind, name)
    node.until(client.server_is_ready)
    return node.result(client.send_goal_async(goal, feedback_callback=feedback))


def test_ranked_routes_limits_and_what_if(planner):
    from tether_planner_msgs.msg import Status

    node = in_room(planner)

    def ask(**fields):
        return node.call(
            srv.PlanRoutes, "plan_routes", srv.PlanRoutes.Request(goal=pose(9, 5.5), **fields)
        )

    reply = ask()
    assert (reply.status, reply.complete) == (Status.OK, True)
    for route, expected in zip(reply.routes, (ABOVE, BELOW), strict=True):
        measures = (
            route.path_length,
            route.peak_tether_length,
            length(route.path),
            length(route.tether),
        )
        assert measures == pytest.approx([expected] * 4)
    assert reply.routes[0].wrap_angle == pytest.approx(2 * math.atan2(0.5, 3))
    assert [list(route.signature) for route in reply.routes] == [[1], []]
    assert len(ask(max_wrap_angle=0.5, rank_by="wrap").routes) == 1
    short = ask(max_tether_length=8.0)
    assert (short.status, short.required_tether_length) == (
        Status.TETHER_TOO_SHORT,
        pytest.approx(ABOVE),
    )
    assert ask(rank_by="beauty").status == ask(max_tether_length=99.0).status == Status.BAD_INPUT
    assert ask(tether=path(OVER)).routes[0].path_length == 0
    assert ask().routes[0].path_length == pytest.approx(ABOVE)

    goal = action.PlanRoutes.Goal(goal=pose(9, 5.5), k=1)
    done = node.result(
        start(node, action.PlanRoutes, "tether_planner/plan_routes", goal).get_result_async()
    )
    assert (done.status, done.result.routes[0].path_length) == (SUCCEEDED, pytest.approx(ABOVE))


def test_tours(planner):
    node = in_room(planner)
    fields = {"goals": [pose(1, 9), pose(1, 1), pose(1, 8)], "any_order": True, "return_home": True}
    reply = node.call(srv.PlanTour, "plan_tour", srv.PlanTour.Request(**fields))
    assert (reply.status, reply.complete, len(reply.legs)) == ("ok", True, 4)
    assert (reply.path_length, sorted(reply.order)) == (pytest.approx(16), [0, 1, 2])
    for goals, state, status in (
        ([pose(1, 9)], SUCCEEDED, "ok"),
        ([pose(5, 5)], ABORTED, "goal_blocked"),
    ):
        handle = start(
            node, action.PlanTour, "tether_planner/plan_tour", action.PlanTour.Goal(goals=goals)
        )
        done = node.result(handle.get_result_async())
        assert (done.status, done.result.status) == (state, status)


def test_many_goals_with_and_without_routes(planner):
    node = in_room(planner, max_tether_length=9)
    goals = [pose(9, 5.5), pose(5, 5), pose(10, 0), pose(1, 9)]

    def ask(**fields):
        return node.call(srv.PlanGoals, "plan_goals", srv.PlanGoals.Request(**fields))

    for costs_only in (False, True):
        reply = ask(goals=goals, costs_only=costs_only)
        assert (reply.status, reply.complete) == ("ok", True)
        first, blocked, far, near = reply.results
        assert (blocked.status, far.status) == ("goal_blocked", "tether_too_short")
        assert far.required_tether_length > 9
        assert (first.path_length, near.path_length) == pytest.approx((ABOVE, 3.5))
        paths = [length(route.path) for result in reply.results for route in result.routes]
        assert paths == pytest.approx([] if costs_only else [ABOVE, 3.5])
    assert ask().status == ask(goals=goals[:1] * 1001).status == "bad_input"
    hurried = ask(goals=goals, timeout=1e-9)
    assert (hurried.complete, hurried.results[0].status) == (False, "search_limit")

    goal = action.PlanGoals.Goal(goals=goals[:1], tether=path(OVER), rank_by="round_trip")
    handle = start(node, action.PlanGoals, "tether_planner/plan_goals", goal)
    done = node.result(handle.get_result_async())
    assert (done.status, done.result.results[0].path_length) == (SUCCEEDED, 0)


def test_typed_calls_follow_the_rules_on_crossings_and_separation(planner):
    node = in_room(planner, max_tether_length=40, allow_crossing=False, min_separation=1.0)
    routes = srv.PlanRoutes.Request(goal=pose(9, 5.5))
    found = node.call(srv.PlanRoutes, "plan_routes", routes).routes
    assert [route.path_length for route in found] == pytest.approx([ABOVE, BELOW])
    lasso = path([[1, 5.5], [7, 8], [7, 3], [3, 3], [3, 9]])
    goals = srv.PlanGoals.Request(goals=[pose(3, 9.5)], tether=lasso, costs_only=True)
    (result,) = node.call(srv.PlanGoals, "plan_goals", goals).results
    assert (result.crossings, result.drive_overs, result.wrap_angle) == (0, 1, 0)


def test_long_requests_can_be_cancelled_and_hold_nothing_up(planner):
    node = planner(max_tether_length=60)
    node.publish("polygon_map", polygon_map(ROOM, LEGS), latched=True)
    node.drive([[1, 1], [1, 1.5]])
    progress = []
    assert length(node.get_plan(1, 3)) == pytest.approx(1.5)
    goal = action.PlanRoutes.Goal(goal=pose(9.5, 9), k=-1, timeout=100.0)
    handle = start(node, action.PlanRoutes, "tether_planner/plan_routes", goal, progress.append)
    result = handle.get_result_async()
    node.until(lambda: progress)
    assert length(node.drive([[1, 1.5], [1, 2]])) == pytest.approx(1)
    assert length(node.get_plan(1, 3)) == pytest.approx(1)
    assert not result.done()
    handle.cancel_goal_async()
    done = node.result(result)
    assert (done.status, done.result.status, done.result.complete) == (CANCELED, "cancelled", False)

    hurried = srv.PlanRoutes.Request(goal=pose(9.5, 9), k=-1, timeout=0.05)
    for call in [node.send(srv.PlanRoutes, "plan_routes", hurried) for _ in range(4)]:
        reply = node.result(call)
        assert not reply.complete
        assert reply.status == ("ok" if reply.routes else "search_limit")
        assert "0.05 s" in reply.message

    stops = [pose(0.5 + n % 9, 9.5 - n * 7 % 9) for n in range(100)]
    goal = action.PlanTour.Goal(goals=stops, return_home=True, timeout=100.0)
    handle = start(node, action.PlanTour, "tether_planner/plan_tour", goal)
    handle.cancel_goal_async()
    assert node.result(handle.get_result_async()).status == CANCELED


def test_typed_calls_follow_the_clearance(planner):
    import shapely
    from ros_harness import points_of
    from test_node import BOX
    from tether_planner_msgs.srv import PlanRoutes, PlanTour

    node = in_room(planner, robot_radius=0.2, clearance=0.3, max_tether_length=20)
    what_if = PlanRoutes.Request(goal=pose(1, 5), tether=path(OVER), k=1)
    routes = [
        *node.call(PlanRoutes, "plan_routes", PlanRoutes.Request(goal=pose(9, 5.5), k=2)).routes,
        *node.call(PlanRoutes, "plan_routes", what_if).routes,
        *node.call(PlanTour, "plan_tour", PlanTour.Request(goals=[pose(9, 5)])).legs,
    ]
    assert len(routes) == 4
    for route in routes:
        assert shapely.LineString(points_of(route.path)).distance(shapely.Polygon(BOX)) > 0.45
        assert route.path_length == pytest.approx(length(route.path))


def test_stands_in_for_the_nav2_planner_server(planner):
    kind = pytest.importorskip("nav2_msgs.action").ComputePathToPose
    node = in_room(planner, serve_nav2=True, max_tether_length=9)

    def ask(**fields):
        handle = start(node, kind, "compute_path_to_pose", kind.Goal(**fields))
        return node.result(handle.get_result_async()).result

    assert length(ask(goal=pose(9, 5.5)).path) == pytest.approx(ABOVE)
    for fields, code in [
        ({"goal": pose(5, 5)}, "GOAL_OCCUPIED"),
        ({"goal": pose(50, 5)}, "GOAL_OUTSIDE_MAP"),
        ({"goal": pose(10, 0)}, "NO_VALID_PATH"),
        ({"goal": pose(1, 1, "moon")}, "TF_ERROR"),
        ({"goal": pose(1, 1), "start": pose(5, 5), "use_start": True}, "START_OCCUPIED"),
        ({"goal": pose(1, 1), "start": pose(-5, 5), "use_start": True}, "START_OUTSIDE_MAP"),
    ]:
        assert ask(**fields).error_code == getattr(kind.Result, code)


def test_a_sweep_is_served_shown_resumed_and_cancelled(planner):
    from visualization_msgs.msg import MarkerArray

    node = in_room(planner, robot_radius=0.2)

    def ask(**fields):
        return node.call(srv.PlanSweep, "plan_sweep", srv.PlanSweep.Request(**fields))

    reply = ask(tool_width=1.0, return_home=True)
    assert (reply.status, reply.complete) == ("ok", True)
    assert reply.worked_area + reply.missed_area == pytest.approx(96, abs=0.02)
    assert sum(length(leg.route.path) for leg in reply.legs) == pytest.approx(reply.path_length)
    assert reply.legs[-1].route.tether_length == 0
    node.latest("view/sweep", lambda m: "sweep" in {each.ns for each in m.markers}, MarkerArray)
    done = [leg.route.path for leg in reply.legs if leg.working]
    same = {"tool_width": 1.0, "use_lane_angle": True, "lane_angle": reply.lane_angle}
    assert 0 < ask(**same, done=done[: len(done) // 2]).worked_area < 0.9 * reply.worked_area
    assert (ask(**same, done=done).status, ask(**same, done=done).legs) == ("ok", [])
    assert ask(**same, area=path([[0, 0], [3, 0], [3, 3], [0, 3]])).worked_area < 9
    assert "tool_width" in ask().message
    node.get_plan(2, 2)
    node.latest("view/sweep", lambda m: len(m.markers) == 1, MarkerArray)

    heard = []
    slow = start(
        node,
        action.PlanSweep,
        "tether_planner/plan_sweep",
        action.PlanSweep.Goal(tool_width=0.01),
        heard.append,
    )
    node.until(lambda: heard)
    slow.cancel_goal_async()
    assert node.result(slow.get_result_async()).status == CANCELED
