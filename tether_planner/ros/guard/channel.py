"""Sending situations to the guard's process, with each mesh going only once."""

from __future__ import annotations

import io
import pickle
from multiprocessing.connection import Connection
from typing import Any

from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.session.guard import Situation


class Sender:
    """The node's end. Both ends keep just the meshes of the last situation."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sent: dict[int, Mesh] = {}

    def send(self, situation: Situation) -> None:
        """Send a situation."""
        used: dict[int, Mesh] = {}

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                return id(used.setdefault(id(value), value)) if isinstance(value, Mesh) else None

        Pickler(data := io.BytesIO()).dump(situation)
        meshes = {key: None if key in self._sent else mesh for key, mesh in used.items()}
        self._connection.send((meshes, data.getvalue()))
        self._sent = used


class Receiver:
    """The guard's end."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._meshes: dict[int, Mesh] = {}

    def receive(self) -> Situation:
        """Wait for a situation. Raises EOFError once the node has ended."""
        new, data = self._connection.recv()
        meshes = self._meshes = {key: mesh or self._meshes[key] for key, mesh in new.items()}

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: Any) -> Mesh:
                return meshes[key]

        situation: Situation = Unpickler(io.BytesIO(data)).load()
        return situation
