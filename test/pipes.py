"""Structures of pipes, and exact geometry on them that shares no code with the product."""

import itertools

import networkx as nx
import numpy as np

from tether_planner import spatial


def length(line):
    return float(np.linalg.norm(np.diff(line, axis=0), axis=1).sum())


def dense(line, step):
    pieces = (
        np.linspace(a, b, int(np.linalg.norm(b - a) / step) + 2)[1:]
        for a, b in itertools.pairwise(np.asarray(line, float))
    )
    return np.concatenate([np.asarray(line, float)[:1], *pieces])


def triangles(pipes, sides=24):
    """Return the walls of some (a, b, radius), with open ends, which overlap where they meet."""
    faces = []
    for a, b, radius in pipes:
        across = np.linalg.svd([np.subtract(b, a)])[2][1:]
        turn = np.linspace(0, 2 * np.pi, sides + 1)
        for p, q in itertools.pairwise(radius * np.c_[np.cos(turn), np.sin(turn)] @ across):
            faces += [(a + p, a + q, b + p), (b + p, a + q, b + q)]
    return np.array(faces)


def world_of(pipes, **options):
    return spatial.World.from_mesh(triangles(pipes), **options)


def clearance(pipes, line):
    """Return the least distance from a line to some pipes, but for what is beyond their ends."""
    points, least = dense(line, 0.02), np.inf
    for a, b, radius in pipes:
        share = (points - a) @ (side := np.subtract(b, a)) / (side @ side)
        gaps = np.linalg.norm(points - a - share[:, None] * side, axis=1) - radius
        least = gaps[(share >= 0) & (share <= 1)].min(initial=least)
    return least


def linking(first, second):
    """Return Gauss's linking number of two closed polylines, as a sum of solid angles."""

    def solid_angle(a, b, c):
        turn = (a * np.cross(b, c)).sum(-1)
        return 2 * np.arctan2(turn, 1 + (a * b + b * c + c * a).sum(-1))

    rays = first[:, None] - second
    rays /= np.linalg.norm(rays, axis=-1, keepdims=True)
    a, b, c, d = rays[:-1, :-1], rays[1:, :-1], rays[1:, 1:], rays[:-1, 1:]
    return round((solid_angle(a, b, c) + solid_angle(a, c, d)).sum() / (4 * np.pi))


def random_frame(seed):
    """Return the pipes and wires of a skewed cage with some diagonals, and its closed loops."""
    random, graph = np.random.default_rng(seed), nx.grid_graph([2, 2, 3])
    graph.add_edges_from(
        pair
        for pair in itertools.combinations([*graph], 2)
        if sorted(np.abs(np.subtract(*pair))) == [0, 1, 1] and random.random() < 0.2
    )
    at = {node: 3.5 * np.array(node) + random.uniform(-0.6, 0.6, 3) for node in graph}
    pipes = [(at[a], at[b], random.choice([0.005, 0.05, 0.2])) for a, b in graph.edges]
    return pipes, [np.array([at[n] for n in (*loop, loop[0])]) for loop in nx.cycle_basis(graph)]
