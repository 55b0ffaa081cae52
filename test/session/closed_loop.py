"""A robot that drives the session's plans through a busy site, with noisy poses.

The true cable is pulled taut by the oracle at every pose, among what really stands there then.
Run `python test/session/closed_loop.py GOALS [SEED] [mapper|costmap]` for the long form.
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

sys.path.insert(0, str(Path(__file__).parents[1]))

from busy_site import Site
from costmap_site import CostmapSite
from oracle import length

from tether_planner.session.planar.session import Session
from tether_planner.session.settings import Settings

CABLE, BODY, NOISE, STEP, POSES_PER_MAP = 22.0, 0.12, 0.01, 0.15, 5
SITES = {"mapper": (Site, 0.5), "costmap": (CostmapSite, 1.0)}  # and the error that each allows
ANCHOR = (1.0, 5.0)


class Simulation:
    def __init__(self, seed, kind="mapper", **settings):
        self.rng, self.counts, self.breaches = np.random.default_rng(seed), Counter(), []
        settings |= {"max_tether_length": CABLE, "robot_radius": BODY + 0.13, "tether_margin": 0.5}
        make, self.allowed = SITES[kind]
        self.session = Session(
            Settings(anchor=ANCHOR * (kind == "costmap"), **settings), live=False
        )
        self.site = make(self.rng, self.counts)
        self.cable, self.ahead, self.poses = [ANCHOR], [], 0
        self.publish_map()
        self.session.robot.move(np.array(ANCHOR), 0.0)

    def publish_map(self):
        grid = self.site.map()
        self.session.maps.edit(lambda source: replace(source, base=grid))
        self.session.build_map(self.site.time)

    def follow(self, plan):
        self.ahead, self.warned = [], "no route was found that is feasible" in plan.message
        if plan.routes and plan.routes[0].path_length > 0:
            path = shapely.LineString(plan.routes[0].path).segmentize(STEP)
            self.ahead = list(self.site.from_map(shapely.get_coordinates(path))[1:])
        return plan.status

    def check(self):
        """Compare what is reported with the truth. After a breach, say where the cable is."""
        robot, true = self.session.robot, length(self.site.to_map(self.cable))
        belief, counts = robot.cable.belief, self.counts
        counts["poses"] += 1
        counts["poses in doubt"] += bool(belief.doubt)
        counts["poses too long"] += belief.least - true > self.allowed
        counts["poses round something unmapped"] += (
            blind := self.site.unmapped_contact(self.cable)
        )
        counts["poses round a chair"] += self.site.chairs.dwithin(
            shapely.MultiPoint(self.cable), 1e-3
        )
        if true - belief.most <= self.allowed:
            return
        if blind:
            counts["poses short, round something unmapped"] += 1
            return
        off = np.hypot(*(belief.tether.points[0] - self.site.to_map(ANCHOR)))
        self.breaches.append(
            f"at {self.site.time:.0f} s: {belief.most:.2f} m for {true:.2f} m, with the anchor "
            f"{off:.2f} m off and the doubt {belief.doubt!r}"
        )
        # With a little slack, so that the map's rounding cannot put it on a pole's other side.
        line = np.array(self.cable)
        sides = np.diff(line, axis=0) / np.hypot(*np.diff(line, axis=0).T)[:, None]
        outwards = sides[:-1] - sides[1:]
        line[1:-1] += 0.1 * outwards / np.hypot(*outwards.T)[:, None]
        line = self.site.to_map(line)
        line[0] = robot.settings.anchor or line[0]  # a given anchor does not share the pose's error
        robot.measure(line)

    def move(self):
        """Take one step if nothing stops the robot, and report the pose. Tell whether it moved."""
        site, moved = self.site, False
        if self.ahead and not site.stops(self.cable[-1], self.ahead[0], BODY):
            cable = site.truth.taut([*self.cable, self.ahead[0]])
            if moved := length(cable) <= max(CABLE, length(self.cable)):
                self.counts["metres"] += length([self.cable[-1], self.ahead.pop(0)])
                self.cable = cable
            else:
                plan = "a plan that warned of it" if self.warned else "the plan"
                cause = "something unmapped" if site.unmapped_contact(cable) else plan
                self.counts[f"stopped by the cable, for {cause}"] += 1
                self.ahead = []
        self.poses += 1
        site.sense(self.cable[-1])
        noise = self.rng.normal(0, NOISE, 2).clip(-3 * NOISE, 3 * NOISE)
        self.session.robot.move(site.to_map(self.cable[-1]) + noise, self.poses / POSES_PER_MAP)
        return moved

    def second(self):
        """Let a second pass. Tell whether the robot moved in it."""
        self.site.pass_a_second(self.cable)
        self.cable = self.site.truth.taut(self.cable)
        moved = False
        for pose in range(POSES_PER_MAP):
            moved |= self.move()
            if pose == 0:  # so a closure reaches the pose before it reaches the map
                self.publish_map()
                if (outcome := self.session.pilot.review()) is not None:
                    self.counts["replans"] += 1
                    self.status = self.follow(outcome.plan)
            self.check()
        return moved

    def visit(self):
        goal = self.site.to_map(self.site.spot()) if self.rng.random() > 0.1 else None
        self.status, waited = self.follow(self.session.pilot.plan(goal).plan), 0
        while True:
            waited = 0 if self.second() else waited + 1
            if not self.ahead or waited > 3:
                break
        self.counts["given up" if self.ahead else f"goals {self.status}"] += 1


def simulate(goals, seed=0, kind="mapper"):
    """Drive until that many goals are reached, and return the counts and the breaches."""
    simulation = Simulation(seed, kind)
    while simulation.counts["goals ok"] < goals:
        simulation.visit()
        assert simulation.site.time < 100 + 40 * goals, f"stuck: {simulation.counts}"
    return simulation.counts, simulation.breaches


if __name__ == "__main__":
    counts, breaches = simulate(*map(int, sys.argv[1:3]), *sys.argv[3:])
    print(*(f"{name}: {count:.0f}" for name, count in sorted(counts.items())), sep="\n")
    print(f"breaches: {len(breaches)}", *breaches[:20], sep="\n")
    sys.exit(bool(breaches))
