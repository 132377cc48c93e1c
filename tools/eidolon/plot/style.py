"""The look that all figures share."""
from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from ..snapshot import Snapshot
from .results import common_unit

COLUMN = 3.5
"""The width of a journal's column, in inches."""
FONT = 8
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
"""Okabe and Ito's, which colour-blind readers can tell apart."""
DASHES = ["-", "--", ":", "-."]

Axes = Any


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def dashes(index: int) -> str:
    return DASHES[index % len(DASHES)]


def plain(text: str) -> str:
    """A user's text, kept from being read as a formula."""
    return text.replace("$", r"\$")


def time_text(snapshot: Snapshot) -> str:
    unit = common_unit("time", [snapshot])
    time = float(f"{unit.factor * snapshot.time:.4g}")
    return f"{time:g} {unit.name}" if unit.name == "Myr" else f"t = {time:g}"


def dress(axes: Axes, xlabel: str = "", ylabel: str = "") -> None:
    axes.tick_params(which="both", direction="in", top=True, right=True, labelsize=FONT)
    for axis, label in (axes.xaxis, xlabel), (axes.yaxis, ylabel):
        axis.set_label_text(label, fontsize=FONT)
        axis.get_offset_text().set_fontsize(FONT)
    axes.ticklabel_format(useMathText=True, scilimits=(-3, 5), useOffset=False)


def stack(xlabel: str, ylabels: Sequence[str]) -> tuple[Figure, list[Axes]]:
    """Panels one above another, a column wide, with a common horizontal axis."""
    figure = Figure(figsize=(COLUMN, 1.2 + 1.6 * len(ylabels)), layout="constrained")
    panels = list(figure.subplots(len(ylabels), sharex=True, squeeze=False)[:, 0])
    for axes, ylabel in zip(panels, ylabels):
        dress(axes, xlabel if axes is panels[-1] else "", ylabel)
    return figure, panels


def legend(axes: Axes, entries: Sequence[tuple[str, dict[str, object]]]) -> None:
    """Of labels and the keywords of their lines. A long one stands above the panel, where it hides nothing."""
    if entries:
        lines = [axes.plot([], [], **style)[0] for _, style in entries]
        above = {"loc": "lower left", "bbox_to_anchor": (0, 1), "ncol": 2} if len(entries) > 3 else {}
        box = axes.legend(lines, ["-"] * len(lines), fontsize=FONT - 1, frameon=False, **above)
        # Set afterwards, since Matplotlib drops a label that starts with an underscore.
        for text, (label, _) in zip(box.get_texts(), entries):
            text.set_text(label)
