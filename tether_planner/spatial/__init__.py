"""Planning in three dimensions, for a spherical robot on a taut, frictionless cable.

The names are those of the planar planner, whose `Limits`, `Budget`, `Status` and `Plan` they share.
"""

from tether_planner.spatial.home import plan_home
from tether_planner.spatial.routes import plan_routes
from tether_planner.spatial.tether import Tether, lift_tether
from tether_planner.spatial.tours import plan_tour
from tether_planner.spatial.tracker import Tracker
from tether_planner.spatial.world import World

__all__ = ["Tether", "Tracker", "World", "lift_tether", "plan_home", "plan_routes", "plan_tour"]
