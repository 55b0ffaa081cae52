"""A smooth field of shifts, and fitting it to two maps' walls more finely than their cells.

A trail is carried through every closure, so an error of half a cell in each would add up.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from tether_planner.checks import Floats
from tether_planner.tracking.loop_closure.walls import Walls

_ROUNDS = 3
_STIFFNESS = 3.0  # of the field against bending, in metres of wall
_INERTIA = 0.01  # what holds a shift that nothing else does


@dataclass(frozen=True, eq=False)
class Field:
    """Shifts at the centres of square tiles, interpolated between them. Call it on map points."""

    shifts: Floats  # (across, up, 2)
    corner: Floats
    side: float

    def _weights(self, points: Floats) -> sparse.csr_matrix:
        shape = np.array(self.shifts.shape[:2])
        at = ((points - self.corner) / self.side - 0.5).clip(0, shape - 1)
        corners = np.floor(at)[:, None] + [[0, 0], [0, 1], [1, 0], [1, 1]]
        shares = (1 - abs(at[:, None] - corners)).prod(axis=2)
        tiles = np.minimum(corners, shape - 1).astype(np.intp) @ (shape[1], 1)
        starts = 4 * np.arange(len(points) + 1)
        return sparse.csr_matrix((shares.ravel(), tiles.ravel(), starts), (len(at), shape.prod()))

    def __call__(self, points: Floats) -> Floats:
        return np.asarray(self._weights(points) @ self.shifts.reshape(-1, 2))

    def _bending(self) -> sparse.csr_matrix:
        """Return the quadratic form of the second differences, which are 0 for a shear."""
        across, up = (np.eye(count) for count in self.shifts.shape[:2])
        parts = [
            sparse.kron(
                sparse.csr_matrix(np.diff(across, order, axis=0)), np.diff(up, 2 - order, axis=0)
            )
            for order in range(3)
            if order < len(across) and 2 - order < len(up)
        ]
        return sum(
            (part.T @ part for part in parts), sparse.csr_matrix((across.shape[0] * len(up),) * 2)
        )

    def fitted(self, old: Walls, new: Walls) -> Field:
        """Return the field that best puts old walls on the new ones that it brings them near."""
        weights, bending = self._weights(old.points), _STIFFNESS * self._bending()
        rows = sparse.hstack([sparse.diags(part) @ weights for part in old.normals.T]).tocsr()
        stiff, field = sparse.block_diag([bending] * 2), self
        for _ in range(_ROUNDS):
            moved = replace(old, points=old.points + field(old.points))
            matched, twins = new.nearest(moved)
            gaps = ((new.points[twins] - moved.points[matched]) * old.normals[matched]).sum(axis=1)
            used, shifts = rows[matched], field.shifts.reshape(-1, 2).T.ravel()
            system = old.spacing * used.T @ used + stiff + _INERTIA * sparse.identity(len(shifts))
            shifts = shifts + spsolve(system.tocsc(), old.spacing * used.T @ gaps - stiff @ shifts)
            field = replace(self, shifts=shifts.reshape(2, -1).T.reshape(self.shifts.shape))
        return field
