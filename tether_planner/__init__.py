"""Exact path planning for a robot on a cable. The names listed here are the public API.

Each is imported when it is first used, so that a launch file or the node pays only for its own.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tether_planner.complex.copies import LiftedPoint
    from tether_planner.complex.graphs import dual_graph, primal_graph
    from tether_planner.complex.lifted import LiftedComplex, build_complex
    from tether_planner.complex.planners import plan_on_complex
    from tether_planner.complex.space import ComplexSpace
    from tether_planner.cover.tether import Tether, lift_tether
    from tether_planner.errors import Status, TetherPlannerError
    from tether_planner.geometry.maps.grid import Grid
    from tether_planner.geometry.world import World
    from tether_planner.io.maps.map_server import load_map
    from tether_planner.io.scenario import Scenario, load_scenario
    from tether_planner.planning.goals import plan_goals
    from tether_planner.planning.home import plan_home
    from tether_planner.planning.reach import reachable
    from tether_planner.planning.request import Limits
    from tether_planner.planning.results import Plan, Route, Tour
    from tether_planner.planning.routes import plan_routes
    from tether_planner.planning.sweeps.planner import plan_sweep, sweepable
    from tether_planner.planning.sweeps.results import Leg, Sweep
    from tether_planner.planning.tours.planner import plan_tour
    from tether_planner.search.budget import Budget
    from tether_planner.tracking.tracker import Tracker

__all__ = [
    "Budget",
    "ComplexSpace",
    "Grid",
    "Leg",
    "LiftedComplex",
    "LiftedPoint",
    "Limits",
    "Plan",
    "Route",
    "Scenario",
    "Status",
    "Sweep",
    "Tether",
    "TetherPlannerError",
    "Tour",
    "Tracker",
    "World",
    "build_complex",
    "dual_graph",
    "lift_tether",
    "load_map",
    "load_scenario",
    "plan_goals",
    "plan_home",
    "plan_on_complex",
    "plan_routes",
    "plan_sweep",
    "plan_tour",
    "primal_graph",
    "reachable",
    "sweepable",
]

_MODULES = {
    "complex.copies": "LiftedPoint",
    "complex.graphs": "dual_graph primal_graph",
    "complex.lifted": "LiftedComplex build_complex",
    "complex.planners": "plan_on_complex",
    "complex.space": "ComplexSpace",
    "cover.tether": "Tether lift_tether",
    "errors": "Status TetherPlannerError",
    "geometry.maps.grid": "Grid",
    "geometry.world": "World",
    "io.maps.map_server": "load_map",
    "io.scenario": "Scenario load_scenario",
    "planning.goals": "plan_goals",
    "planning.home": "plan_home",
    "planning.reach": "reachable",
    "planning.request": "Limits",
    "planning.results": "Plan Route Tour",
    "planning.routes": "plan_routes",
    "planning.sweeps.planner": "plan_sweep sweepable",
    "planning.sweeps.results": "Leg Sweep",
    "planning.tours.planner": "plan_tour",
    "search.budget": "Budget",
    "tracking.tracker": "Tracker",
}

if not TYPE_CHECKING:  # a checker would take any misspelt name for one of these

    def __getattr__(name: str) -> Any:
        for module, names in _MODULES.items():
            if name in names.split():
                globals()[name] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
