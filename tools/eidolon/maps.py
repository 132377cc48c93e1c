"""Turns the adaptive mesh into pictures."""
import numpy as np

from .arrays import Array
from .snapshot import Snapshot


def slice_map(snapshot: Snapshot, field: str, centre: Array, width: float, axis: int = 2,
              pixels: int = 512) -> Array:
    """A scalar field on a square through `centre`, normal to `axis`, from the finest cell at each pixel.

    Rows run along the later of the other two axes, as `imshow(origin="lower")` expects. Outside the box it is NaN.
    """
    across, up = (other for other in range(3) if other != axis)
    line = ((np.arange(pixels) + 0.5) / pixels - 0.5) * width
    points = np.tile(np.asarray(centre, float), (pixels, pixels, 1))
    points[..., across] += line
    points[..., up] += line[:, None]
    in_box = ((points >= 0) & (points < snapshot.box_size)).all(axis=-1)
    values = np.full(in_box.sum(), np.nan)
    for level in snapshot.octs_per_level:
        cell = (points[in_box] * (2**level / snapshot.box_size)).astype(np.int64)
        shape = (2**(level - 1),) * 3
        wanted = np.ravel_multi_index(tuple(cell.T >> 1), shape, mode="clip")
        keys = np.ravel_multi_index(tuple(snapshot.read(f"Mesh/Level{level:02}/Octs").T), shape)
        if len(keys):
            order = np.argsort(keys)
            row = order[np.searchsorted(keys, wanted, sorter=order) % len(keys)]
            found = keys[row] == wanted
            values[found] = snapshot.read(f"Mesh/Level{level:02}/{field}")[row, (cell & 1) @ [1, 2, 4]][found]
    image = np.full((pixels, pixels), np.nan)
    image[in_box] = values
    return image
