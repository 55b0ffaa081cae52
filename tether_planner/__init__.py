"""Exact path planning for a robot on a cable. The names listed here are the public API."""

from tether_planner.complex.copies import LiftedPoint
from tether_planner.complex.graphs import dual_graph, primal_graph
from tether_planner.complex.lifted import LiftedComplex, build_complex
from tether_planner.complex.planners import plan_on_complex
from tether_planner.complex.space import ComplexSpace
from tether_planner.cover.tether import Tether, lift_tether
from tether_planner.errors import Status, TetherPlannerError
from tether_planner.geometry.grid import Grid
from tether_planner.geometry.world import World
from tether_planner.io.map_server import load_map
from tether_planner.io.scenario import Scenario, load_scenario
from tether_planner.planning.goals import plan_goals
from tether_planner.planning.home import plan_home
from tether_planner.planning.reach import reachable
from tether_planner.planning.request import Limits
from tether_planner.planning.results import Plan, Route, Tour
from tether_planner.planning.routes import plan_routes
from tether_planner.planning.tours.planner import plan_tour
from tether_planner.search.budget import Budget
from tether_planner.tracking.tracker import Tracker

__all__ = [
    "Budget",
    "ComplexSpace",
    "Grid",
    "LiftedComplex",
    "LiftedPoint",
    "Limits",
    "Plan",
    "Route",
    "Scenario",
    "Status",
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
    "plan_tour",
    "primal_graph",
    "reachable",
]
