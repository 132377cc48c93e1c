"""Reads parts of the adaptive mesh: the cells in a region, and values at points."""
import itertools
from functools import cached_property

import h5py
import numpy as np

from ..arrays import Array
from ..snapshot import CELL_OFFSETS, Snapshot

_BLOCK = 4096
"""Octs read at once. They lie along a space-filling curve, so a small region touches few blocks."""
_AXES = np.eye(3, dtype=np.int64)


def require(snapshot: Snapshot, field: str) -> None:
    if field not in snapshot.fields:
        raise ValueError(f"{snapshot.path} has no {field}, only {', '.join(snapshot.fields)}")


class Patch:
    """The octs of one level that reach into the box from `low` to `high`, or within `margin` cells of it."""

    def __init__(self, snapshot: Snapshot, level: int, low: Array, high: Array, margin: int = 0) -> None:
        self.level = level
        self.size = snapshot.box_size / 2**level
        self._snapshot = snapshot
        self._group = f"Mesh/Level{level:02}"
        self._fields: dict[str, Array] = {}
        octs = snapshot.read(f"{self._group}/Octs")
        first, last = (np.floor((edge / self.size + shift) / 2) for edge, shift in [(low, -margin), (high, margin)])
        self._rows = np.flatnonzero((octs[:, 0] >= first[0]) & (octs[:, 0] <= last[0]))
        self._rows = self._rows[((octs[self._rows] >= first) & (octs[self._rows] <= last)).all(axis=1)]
        self.octs = octs[self._rows].astype(np.int64)

    def __getitem__(self, field: str) -> Array:
        """Of the shape (octs, 8) or (octs, 8, 3)."""
        if field not in self._fields:
            if field != "Refined":
                require(self._snapshot, field)
            with h5py.File(self._snapshot.path, "r") as file:
                dataset = file[f"{self._group}/{field}"]
                blocks = np.split(self._rows, np.flatnonzero(np.diff(self._rows // _BLOCK)) + 1)
                self._fields[field] = np.concatenate(
                    [dataset[rows[0]:rows[-1] + 1][rows - rows[0]] if len(rows) else dataset[:0] for rows in blocks])
        return self._fields[field]

    @cached_property
    def is_leaf(self) -> Array:
        return self["Refined"] == 0

    @cached_property
    def leaves(self) -> Array:
        """The integer coordinates of the cells without children, in the order of `patch[field][patch.is_leaf]`."""
        row, cell = np.nonzero(self.is_leaf)
        return 2 * self.octs[row] + CELL_OFFSETS[cell]

    def _keys(self, octs: Array) -> Array:
        side = 2**(self.level - 1)
        return np.where(((octs >= 0) & (octs < side)).all(axis=-1), octs @ [side * side, side, 1], -1)

    @cached_property
    def _index(self) -> tuple[Array, Array]:
        keys = self._keys(self.octs)
        order = np.argsort(keys)
        return keys[order], order

    def at_cells(self, field: str, cells: Array) -> Array:
        """The field in the cells of those integer coordinates; NaN where the patch has none."""
        data = self[field]
        values = np.full(cells.shape[:-1] + data.shape[2:], np.nan)
        if len(data):
            keys, order = self._index
            wanted = self._keys(cells >> 1)
            place = np.searchsorted(keys, wanted) % len(keys)
            found = keys[place] == wanted
            values[found] = data[order[place[found]], (cells[found] & 1) @ [1, 2, 4]]
        return values

    def gradient(self, field: str, cells: Array) -> Array:
        """Of fourth order, like the solver's; of second order within two cells of the level's edge."""
        far_below, below, own, above, far_above = (
            self.at_cells(field, cells[..., None, :] + step * _AXES) for step in range(-2, 3))
        slope = (far_below - 8 * below + 8 * above - far_above) / 12
        for other in (above - below) / 2, (4 * above - 3 * own - far_above) / 2, (3 * own - 4 * below + far_below) / 2:
            slope = np.where(np.isnan(slope), other, slope)
        return np.where(np.isnan(own), np.nan, slope / self.size)


def patches(snapshot: Snapshot, low: Array, high: Array, margin: int = 0) -> list[Patch]:
    """From the coarsest level to the finest that reaches into the region."""
    every = (Patch(snapshot, level, low, high, margin) for level in snapshot.octs_per_level)
    return list(itertools.takewhile(lambda patch: len(patch.octs), every))


def leaves_within(snapshot: Snapshot, low: Array, high: Array, *fields: str) -> list[Array]:
    """The centres, the sizes and those fields of the leaves in a region, and of some just outside it."""
    parts = [[(patch.leaves + 0.5) * patch.size, np.full(len(patch.leaves), patch.size),
              *(patch[field][patch.is_leaf] for field in fields)] for patch in patches(snapshot, low, high)]
    if not parts:
        raise ValueError(f"the region lies outside the box of {snapshot.path}")
    return [np.concatenate(column) for column in zip(*parts)]


def interpolate(snapshot: Snapshot, field: str, points: Array, gradient: bool = False) -> Array:
    """A field, or its gradient, between the centres of the finest eight cells round each point.

    It is NaN within half a cell of the edge of the box, and beyond.
    """
    require(snapshot, field)
    flat = points.reshape(-1, 3)
    values = np.full((len(flat), 3 if gradient or field in ("Acceleration", "GasVelocity") else 1), np.nan)
    for patch in reversed(patches(snapshot, flat.min(axis=0), flat.max(axis=0), margin=3)):
        place = flat / patch.size - 0.5
        corner = np.floor(place).astype(np.int64)
        todo = np.flatnonzero(np.isnan(values).any(axis=1) & np.isfinite(patch.at_cells("Refined", corner)))
        cells, share = corner[todo, None] + CELL_OFFSETS, (place - corner)[todo, None]
        weights = np.where(CELL_OFFSETS, share, 1 - share).prod(axis=-1)
        samples = patch.gradient(field, cells) if gradient else patch.at_cells(field, cells)
        values[todo] = np.einsum("pc,pcv->pv", weights, samples.reshape(len(todo), 8, values.shape[1]))
    return values.reshape(points.shape if values.shape[1] == 3 else points.shape[:-1])
