"""Map images, reduced to 8-bit grey as the GraphicsMagick behind Nav2 reduces them."""

from __future__ import annotations

import re
import warnings
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray
from PIL import Image, UnidentifiedImageError

from tether_planner.errors import TetherPlannerError
from tether_planner.limits import MAX_CELLS

_Greys = NDArray[np.uint8]
_Pixels = tuple[_Greys, NDArray[np.bool_] | None]

_FORMATS = ("PNG", "BMP", "PPM", "JPEG", "TIFF", "GIF")
_PGM_SLACK = 2**16
"""Bytes allowed for a PGM's comments."""
_PGM_HEADER = re.compile(
    rb"P([25])" + rb"(?:\s|#[^\r\n]*[\r\n])+(\d{1,12})" * 3 + rb"(?:#[^\r\n]*)?\s"
)


def read_image(path: Path) -> _Pixels:
    """Return the greys, top row first, and the pixels that are not opaque if any can be."""
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own size warning starts below our limit.
            if header := _PGM_HEADER.match(file.read(_PGM_SLACK)):
                return _read_pgm(file, header), None
            return _read_with_pillow(file)
    except TetherPlannerError as error:
        problem = error.message
    except Image.DecompressionBombError:
        problem = f"has too many cells; the limit is {MAX_CELLS:,}"
    except UnidentifiedImageError:
        problem = "is damaged or not an image; save it as PGM, PNG or BMP"
    except Exception as error:  # Decoders raise many kinds of error on a damaged file.
        problem = f"is truncated, damaged or unreadable ({error}); copy or save it again"
    raise TetherPlannerError(f"the image {path} {problem}")


def _check_size(width: int, height: int) -> None:
    if not 0 < width * height <= MAX_CELLS:
        raise TetherPlannerError(
            f"has {width:,} x {height:,} cells; the limit is 1 to {MAX_CELLS:,} in all"
        )


def _read_pgm(file: BinaryIO, header: re.Match[bytes]) -> _Greys:
    """Read a PGM. Pillow takes ASCII and unusual depths one pixel at a time, in Python."""
    kind, width, height, white = map(int, header.groups())
    _check_size(width, height)
    if not 0 < white < 2**16:
        raise TetherPlannerError(f"has a maxval of {white}; it must be 1 to 65535")
    count = width * height
    dtype = np.dtype(">u2" if white > 255 else "u1")
    most = count * (dtype.itemsize if kind == 5 else 16) + _PGM_SLACK
    if file.seek(0, 2) - header.end() > most:
        raise TetherPlannerError(f"is too long for {width} x {height} pixels; correct its header")
    file.seek(header.end())
    body = file.read()
    samples: NDArray[Any]
    if kind == 5:
        size = count * dtype.itemsize
        if header[0].endswith(b"\r") and body.startswith(b"\n") and len(body) > size:
            body = body[1:]  # The header's lines end in CRLF.
        body = body if body[size:].strip() else body[:size]
        samples = np.frombuffer(body, dtype, len(body) // dtype.itemsize)
    else:
        body = re.sub(rb"#[^\r\n]*", b"", body).strip()
        if stray := body.translate(None, b"0123456789 \t\r\n\v\f"):
            raise TetherPlannerError(f"has {stray[:10]!r} among its pixels; use whole numbers")
        samples = np.fromstring(body, np.int64, sep=" ")
    if len(samples) != count:
        fix = "it is truncated, so copy it again" if len(samples) < count else "correct its header"
        raise TetherPlannerError(f"holds {len(samples):,} pixels, not {width} x {height}; {fix}")
    if samples.max() > white:
        row, column = divmod(int(samples.argmax()), width)
        raise TetherPlannerError(
            f"has {samples.max()} at row {row}, column {column}, above its maxval of {white}"
        )
    return _to_8_bits(samples.reshape(height, width), white)


def _read_with_pillow(file: BinaryIO) -> _Pixels:
    with Image.open(file, formats=_FORMATS) as image:
        _check_size(*image.size)
        tile: Any = image.tile[0]
        image.verify()  # Decoding alone skips a PNG's checksums.
    with Image.open(file, formats=_FORMATS) as image:
        key = image.info.get("transparency")
        if image.mode.startswith(("I", "F")):
            deep = np.asarray(image)
            if image.mode == "F" or deep.min() < 0 or deep.max() > 65535:
                raise TetherPlannerError("has 32-bit pixels; save it with 8 or 16 bits")
            return _to_8_bits(deep, 65535), None if key is None else deep == key
        if image.format == "PNG" and image.mode in ("1", "L") and key is not None:
            # Pillow stretches shallow greys to 8 bits, but not the transparent one.
            white = {"1": 1, "L;2": 3, "L;4": 15}.get(tile[3], 255)
            grey = _luma(image)
            return grey, grey == (key * 255 // white if key <= white else key)
        if image.format == "BMP" and tile[3][0] == "BGRX" and not image.info["compression"]:
            return _luma(image), _bmp_transparency(file, image.size, tile[2], tile[3][2])
        if key is not None or image.mode in ("LA", "PA", "RGBA") or _palette_has_alpha(image):
            rgba = image.convert("RGBA")
            return _luma(rgba), np.asarray(rgba.getchannel("A")) < 255
        return _luma(image), None


def _palette_has_alpha(image: Image.Image) -> bool:
    return image.palette is not None and image.palette.mode.endswith("A")


def _bmp_transparency(
    file: BinaryIO, size: tuple[int, int], offset: int, direction: int
) -> NDArray[np.bool_] | None:
    """Read the fourth byte that Pillow drops. It is alpha, or padding if it is always zero."""
    width, height = size
    file.seek(offset)
    alpha = np.frombuffer(file.read(4 * width * height), np.uint8)[3::4]
    return alpha.reshape(height, width)[::direction] < 255 if alpha.any() else None


def _luma(image: Image.Image) -> _Greys:
    if image.mode in ("1", "L"):
        return np.asarray(image.convert("L"))
    # Rec. 601. The offset turns Pillow's rounding into GraphicsMagick's truncation.
    return np.asarray(image.convert("RGB").convert("L", (0.299, 0.587, 0.114, -0.4985)))


def _to_8_bits(samples: NDArray[Any], white: int) -> _Greys:
    """Truncate 16 bits as GraphicsMagick does. It misreads other depths, so round those."""
    levels = np.arange(white + 1)
    table = levels // 257 if white == 65535 else np.rint(levels * 255 / white)
    greys: _Greys = table.astype(np.uint8)[samples]
    return greys
