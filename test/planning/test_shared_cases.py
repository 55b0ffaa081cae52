"""The paper's figures, other people's maps and published path lengths."""

import json
from dataclasses import replace

import numpy as np
import pytest
import shapely
from shared_data import shared

from tether_planner import Limits, World, build_complex, lift_tether, load_scenario, plan_routes

CASES = shared("cases")


def names(folder):
    return sorted(path.name.split(".")[0] for path in (CASES / folder).glob("*.expected.json"))


def load(name, triangulator=None):
    if triangulator == "triangle":
        pytest.importorskip("triangle")
    elif triangulator and not hasattr(shapely, "constrained_delaunay_triangles"):
        pytest.skip("GEOS triangulates from shapely 2.1")
    case = load_scenario(CASES / f"{name}.json")
    options = {"robot_radius": case.robot_radius, "triangulator": triangulator}
    if case.grid is None:
        world = World.from_polygons(case.workspace, case.obstacles, **options)
    else:
        world = World.from_grid(case.grid, **options)
    expected = json.loads((CASES / f"{name}.expected.json").read_text())
    return case, lift_tether(world, case.tether, anchor=case.anchor), expected


def assert_matches(plan, expected):
    assert plan.complete
    assert plan.status == expected.get("status", "ok" if expected["routes"] else "tether_too_short")
    left, tolerance = list(plan.routes), expected.get("path_tolerance", 1e-5)
    for wanted in expected["routes"]:
        found = [
            route
            for route in left
            if abs(route.tether_length - wanted["tether_length"]) < 1e-5
            and abs(route.path_length - wanted["path_length"]) < tolerance
        ]
        assert found, wanted
        left.remove(found[0])
    assert not left


@pytest.mark.parametrize("name", ["m1", "m2", "m6", "m8"])
def test_the_papers_table(name):
    _, tether, expected = load(f"paper/{name}", "geos")
    for row in expected["table"]:
        lifted = build_complex(tether, row["max_tether_length"], truncation="paper")
        lifted.check()
        assert len(lifted) == row["triangles"]


def test_the_papers_case_study():
    case, tether, expected = load("paper/case_study", "geos")
    limits = Limits(case.max_tether_length)
    exact = plan_routes(tether, case.goal, limits, k=None)
    paper = plan_routes(tether, case.goal, replace(limits, truncation="paper"), k=None)
    assert_matches(exact, expected)
    assert (len(exact.routes), len(paper.routes)) == (17, 9)


@pytest.mark.parametrize("triangulator", ["triangle", "geos"])
@pytest.mark.parametrize("name", names("polygons"))
def test_polygons(name, triangulator):
    case, tether, expected = load(f"polygons/{name}", triangulator)
    assert_matches(plan_routes(tether, case.goal, Limits(case.max_tether_length), k=None), expected)


def blocked_cells_near(grid, path, reach):
    """Return the path in cells, and the squares of the raw blocked cells beside it."""
    x, y, yaw = grid.origin
    turn = np.array([[np.cos(yaw), -np.sin(yaw)], [np.sin(yaw), np.cos(yaw)]])
    line = shapely.LineString((path - (x, y)) @ turn / grid.resolution)
    rows, columns = np.nonzero(np.pad((grid.data < 0) | (grid.data >= 50), 1, constant_values=True))
    near = shapely.contains_xy(line.buffer(reach / grid.resolution + 2), columns - 0.5, rows - 0.5)
    return line, shapely.box(columns[near] - 1, rows[near] - 1, columns[near], rows[near])


@pytest.mark.parametrize("name", names("real"))
def test_real_maps(name):
    case, tether, expected = load(f"real/{name}")
    plan = plan_routes(tether, case.goal, Limits(case.max_tether_length))
    assert (plan.status, plan.complete) == ("ok", True)
    assert plan.routes[0].path_length <= expected["best_path_length_at_most"]
    assert len({route.signature for route in plan.routes}) == len(plan.routes)
    for route in plan.routes:
        assert route.peak_tether_length <= case.max_tether_length + 1e-6
        again = lift_tether(tether.world, route.tether.round(4))
        assert again.length == pytest.approx(route.tether_length, abs=1e-3)
    for route in (plan.routes[0], plan.routes[-1]):
        line, cells = blocked_cells_near(case.grid, route.path, case.robot_radius)
        if case.robot_radius:
            gap = shapely.distance(cells, line).min(initial=np.inf) * case.grid.resolution
            assert gap >= case.robot_radius - 1e-6
        else:
            assert not shapely.intersects(shapely.buffer(cells, -1e-5), line).any()


def test_iron_harvest():
    scene = json.loads((CASES / "iron_harvest/scene.json").read_text())
    world = World.from_polygons(scene["workspace"], scene["obstacles"])
    queries = np.loadtxt(CASES / "iron_harvest/queries.csv", delimiter=",", skiprows=1)
    assert len(queries) == 300
    for query in queries:
        plan = plan_routes(lift_tether(world, anchor=query[:2]), query[2:4], Limits(1000), k=1)
        assert plan.routes[0].path_length == pytest.approx(query[4], abs=1e-5)
