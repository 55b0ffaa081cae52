"""The lifted complex, one panel for each signature."""

from __future__ import annotations

from matplotlib.collections import PolyCollection

from tether_planner.checks import Floats
from tether_planner.complex.lifted import LiftedComplex, build_complex
from tether_planner.complex.space import ComplexSpace
from tether_planner.viz.canvas import File, draw, panels, save

_MOST_LAYERS, _MOST_TRIANGLES = 12, 20_000


def _short(word: tuple[int, ...]) -> str:
    """Write a signature by its end, which is where neighbouring layers differ."""
    return f"[{'... ' * (len(word) > 8)}{' '.join(map(str, word[-8:]))}]"


def plot_complex(lifted: LiftedComplex, file: File, goal: Floats | None = None) -> None:
    """Draw the layers that hold a copy of the goal, and then the largest of the others."""
    heading, tether = f"{len(lifted):,} triangles", lifted.tether
    if len(lifted) > _MOST_TRIANGLES:
        heading += f"; the nearest {_MOST_TRIANGLES:,} lie"
        lifted = build_complex(
            tether,
            lifted.max_tether_length,
            truncation=lifted.truncation,
            max_triangles=_MOST_TRIANGLES,
        )
    layers: dict[tuple[int, ...], list[int]] = {}
    for triangle in range(len(lifted)):
        layers.setdefault(lifted.signature(triangle), []).append(triangle)
    copies = ComplexSpace(lifted).copies(goal) if goal is not None and len(lifted) else ()
    with_goal = {lifted.signature(copy.triangle) for copy in copies}
    words = sorted(layers, key=lambda word: (word not in with_goal, -len(layers[word])))[
        :_MOST_LAYERS
    ]
    corners, anchor = tether.world.triangles[lifted.base_triangles], tether.points[:1]
    spread = [anchor, corners.reshape(-1, 2)]
    figure, made = panels(tether.world, max(len(words), 1), spread)
    for axes, word in zip(made, words or [()], strict=True):
        triangles = corners[layers.get(word, [])]
        axes.add_collection(
            PolyCollection(list(triangles), facecolor="#56B4E9", edgecolor="#0072B2", linewidth=0.3)
        )
        draw(axes, "anchor", anchor)
        if goal is not None and word in with_goal:
            draw(axes, "goal", goal, "a copy of the goal")
        axes.set_title(f"signature {_short(word)}", fontsize=9)
    heading += f" in {len(layers):,} layers"
    figure.suptitle(heading + f", of which {len(words)} are shown" * (len(words) < len(layers)))
    save(figure, file)
