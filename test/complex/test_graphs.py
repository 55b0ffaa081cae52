"""The primal and dual graphs describe the complex."""

import math
import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scenes import PILLAR, ROOM, random_scene

from tether_planner import World, build_complex, lift_tether
from tether_planner.complex.graphs import dual_graph, primal_graph


@pytest.mark.parametrize("seed", range(8))
def test_graphs_are_those_of_a_triangulated_disc(seed):
    lifted = build_complex(random_scene(seed).tether, 16)
    primal, dual = primal_graph(lifted), dual_graph(lifted)
    assert (len(primal), primal.size()) == (len(lifted) + 2, 2 * len(lifted) + 1)
    assert sum(nx.triangles(primal).values()) == 3 * len(lifted)
    assert nx.is_tree(dual)
    assert len(dual) == len(lifted)
    for a, b, weight in primal.edges(data="weight"):
        a, b = primal.nodes[a], primal.nodes[b]
        assert weight == pytest.approx(math.dist(a["position"], b["position"]))
        assert abs(a["tether_length"] - b["tether_length"]) <= weight + 1e-9
    for a, b, edge in dual.edges(data=True):
        halves = [math.dist(dual.nodes[node]["position"], edge["door"]) for node in (a, b)]
        assert edge["weight"] == pytest.approx(sum(halves))
    assert [word for _, word in dual.nodes(data="signature")] == [
        lifted.signature(triangle) for triangle in dual
    ]


@pytest.mark.parametrize("make", [primal_graph, dual_graph])
@pytest.mark.parametrize("shift", [0, 500_000])
def test_a_node_is_the_tether_that_walks_to_it(make, shift):
    world = World.from_polygons(np.add(ROOM, shift), [np.add(PILLAR, shift)])
    anchor = (shift + 1, shift + 2.5)
    graph = make(build_complex(lift_tether(world, anchor=anchor), 25))
    for node, way in nx.shortest_path(graph, 0).items():
        line = [anchor, graph.nodes[0]["position"]]
        for a, b in nx.utils.pairwise(way):
            position = graph.nodes[b]["position"]
            line += [graph.edges[a, b].get("door", position), position]
        tether = lift_tether(world, line)
        assert graph.nodes[node]["signature"] == tether.signature
        assert graph.nodes[node]["tether_length"] == pytest.approx(tether.length)
    assert len({(node["position"], node["signature"]) for node in graph.nodes.values()}) == len(
        graph
    )


def test_an_empty_complex_has_empty_graphs():
    tether = lift_tether(World.from_polygons(ROOM), anchor=[2, 3])
    lifted = build_complex(tether, 1, truncation="paper")
    assert len(primal_graph(lifted)) == len(dual_graph(lifted)) == 0


def test_networkx_is_imported_only_when_needed():
    code = "import sys, tether_planner.complex.planners; sys.exit('networkx' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)
