"""The lifted complex's primal and dual graphs, as arrays and as networkx graphs."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tether_planner.checks import Floats
from tether_planner.complex.lifted import LiftedComplex
from tether_planner.cover.funnel import FIRST_COPY, at, last_bend
from tether_planner.cover.signature import signature
from tether_planner.geometry.predicates import row
from tether_planner.jit import Records, kernel

if TYPE_CHECKING:
    import networkx

Indices = NDArray[np.intp]
Word = tuple[int, ...]


@kernel
def _bends(cover: Records, copies: Indices, points: Floats, bends: Indices, ends: Floats) -> None:
    for index in range(len(copies)):
        bends[index] = bend = last_bend(cover, copies[index], row(points, index))
        ends[index, 0], ends[index, 1] = at(cover, bend)


def _apart(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.hypot(*(a - b).T))


def vertices(lifted: LiftedComplex) -> Floats:
    """Return the lifted vertices, in local coordinates. Triangle n > 0 adds vertex n + 2."""
    return np.column_stack([lifted.local.cover["x"][1:], lifted.local.cover["y"][1:]])


def corners(lifted: LiftedComplex) -> Indices:
    """Return each triangle's lifted vertices, the two that it shares with its parent first."""
    copies = lifted.local.cover[FIRST_COPY:]
    records = np.c_[copies["left"], copies["right"], FIRST_COPY + np.arange(len(copies))]
    return np.asarray(np.r_[[[1, 2, 3]], records][: len(lifted)] - 1, np.intp)


def centres_and_doors(lifted: LiftedComplex) -> tuple[Floats, Floats]:
    """Return each triangle's centre, and the middle of the side that it shares with its parent."""
    points = vertices(lifted)[corners(lifted)]
    return points.mean(axis=1), points[:, :2].mean(axis=1)


def primal_edges(lifted: LiftedComplex) -> tuple[Indices, Floats]:
    """Return the ends and the length of every side."""
    triangles, points = corners(lifted), vertices(lifted)
    ends = np.r_[triangles[:1, :2], triangles[:, ::2], triangles[:, 1:]]
    return ends, _apart(points[ends[:, 0]], points[ends[:, 1]])


def dual_edges(lifted: LiftedComplex) -> tuple[Indices, Floats]:
    """Return every parent and child, and the way between their centres through their door."""
    (centres, doors), parents = centres_and_doors(lifted), lifted.parents[1:]
    lengths = _apart(centres[parents], doors[1:]) + _apart(doors[1:], centres[1:])
    return np.c_[parents, np.arange(1, len(lifted))], lengths


def _extended(word: Word, more: Word) -> Word:
    while word and more and word[-1] == -more[0]:
        word, more = word[:-1], more[1:]
    return word + more


def _words(lifted: LiftedComplex) -> list[Word]:
    """Return the signature of each record's tip: that of the bend before it, and one step more."""
    cover, punctures = lifted.local.cover, lifted.tether.world.local.punctures
    tips = np.column_stack([cover["x"], cover["y"]])
    words: list[Word] = [()]
    steps = np.stack([tips[cover["via"]], tips], axis=1)
    for via, step in zip(cover["via"][1:].tolist(), steps[1:], strict=True):
        words.append(_extended(words[via], signature(punctures, step)))
    return words


def _graph(
    lifted: LiftedComplex, points: Floats, words: list[Word], lengths: Floats
) -> networkx.Graph:
    import networkx  # here, because it takes longer to import than most plans take

    graph = networkx.Graph()
    nodes = zip(lifted.tether.world.frame.to_map(points).tolist(), words, lengths, strict=True)
    for node, (position, word, length) in enumerate(nodes):
        graph.add_node(node, position=tuple(position), signature=word, tether_length=float(length))
    return graph


def primal_graph(lifted: LiftedComplex) -> networkx.Graph:
    """Return the graph of the complex's vertices and sides.

    Nodes have `position`, `signature` and `tether_length`, and edges have `weight`. Under exact
    truncation, the outermost nodes lie beyond the tether's reach.

    >>> from tether_planner import World, build_complex, lift_tether
    >>> world = World.from_polygons([[0, 0], [4, 0], [4, 3], [0, 3]])
    >>> graph = primal_graph(build_complex(lift_tether(world, anchor=[1, 1]), 9))
    >>> sorted(weight for _, _, weight in graph.edges(data="weight"))
    [3.0, 3.0, 4.0, 4.0, 5.0]
    """
    graph = _graph(lifted, vertices(lifted), _words(lifted)[1:], lifted.local.cover["distance"][1:])
    ends, lengths = primal_edges(lifted)
    graph.add_weighted_edges_from(zip(*ends.T.tolist(), lengths.tolist(), strict=True))
    return graph


def dual_graph(lifted: LiftedComplex) -> networkx.Graph:
    """Return the tree of the complex's triangles, numbered as the complex numbers them.

    Nodes have the `position`, `signature` and `tether_length` of the triangle's centre. A straight
    line between two centres can leave the free space, so an edge runs through `door`, the middle
    of the shared side, and its `weight` is the length of that way.

    >>> from tether_planner import World, build_complex, lift_tether
    >>> world = World.from_polygons([[0, 0], [4, 0], [4, 3], [0, 3]])
    >>> dual_graph(build_complex(lift_tether(world, anchor=[1, 1]), 9)).edges[0, 1]["door"]
    (2.0, 1.5)
    """
    world, (centres, doors), tips = lifted.tether.world, centres_and_doors(lifted), _words(lifted)
    bends, spots = np.empty(len(lifted), np.intp), np.empty_like(centres)
    _bends(lifted.local.cover, lifted.local.records, centres, bends, spots)
    words = [
        _extended(tips[bend], signature(world.local.punctures, step))
        for bend, step in zip(bends.tolist(), np.stack([spots, centres], axis=1), strict=True)
    ]
    reach = lifted.local.cover["distance"][bends] + _apart(spots, centres)
    graph, (ends, lengths) = _graph(lifted, centres, words, reach), dual_edges(lifted)
    middles = world.frame.to_map(doors).tolist()
    for (parent, child), length in zip(ends.tolist(), lengths.tolist(), strict=True):
        graph.add_edge(parent, child, weight=length, door=tuple(middles[child]))
    return graph
