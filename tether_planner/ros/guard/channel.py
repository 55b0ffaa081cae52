"""Sending situations to the guard's process, with each mesh and the settings going only once."""

from __future__ import annotations

import io
import pickle
from multiprocessing.connection import Connection
from typing import Any

from tether_planner.geometry.maps.frame import Frame
from tether_planner.geometry.meshes.mesh import Mesh
from tether_planner.session.planar.guard import Situation
from tether_planner.session.settings import Settings

_LASTING = frozenset({Mesh, Frame, Settings})


class _Pickler(pickle.Pickler):
    """Leaves out what lasts from one situation to the next, and lists it by its id."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.lasting: dict[int, object] = {}

    def persistent_id(self, value: object) -> int | None:
        return id(self.lasting.setdefault(id(value), value)) if type(value) in _LASTING else None


class _Unpickler(pickle.Unpickler):
    def __init__(self, data: bytes, lasting: dict[int, object]) -> None:
        super().__init__(io.BytesIO(data))
        self._lasting = lasting

    def persistent_load(self, key: Any) -> object:
        return self._lasting[key]


class Sender:
    """The node's end. Both ends keep just the lasting parts of the last situation."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._sent: dict[int, object] = {}

    def send(self, situation: Situation) -> None:
        """Send a situation."""
        pickler = _Pickler(data := io.BytesIO())
        pickler.dump(situation)
        new = {key: None if key in self._sent else each for key, each in pickler.lasting.items()}
        self._connection.send((new, data.getvalue()))
        self._sent = pickler.lasting


class Receiver:
    """The guard's end."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._lasting: dict[int, object] = {}

    def receive(self) -> Situation:
        """Wait for a situation. Raises EOFError once the node has ended."""
        new, data = self._connection.recv()
        self._lasting = {key: each or self._lasting[key] for key, each in new.items()}
        situation: Situation = _Unpickler(data, self._lasting).load()
        return situation
