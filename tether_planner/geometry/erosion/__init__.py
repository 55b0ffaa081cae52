"""Where the centre of a disc can be.

Each wall is offset by the radius, and each corner by a polygon that encloses its arc, so
the result keeps at least the radius everywhere and gives up at most `ARC_EXCESS` of it. GEOS's
own buffer cuts inside its arcs. Its noding and polygonizing of these offsets take several times as
long as the kernels do, and hold Python's lock.
"""

from tether_planner.geometry.erosion.boundary import Eroded, erode
from tether_planner.geometry.erosion.offsets import ARC_EXCESS

__all__ = ["ARC_EXCESS", "Eroded", "erode"]
