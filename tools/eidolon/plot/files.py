"""Writes pictures and movies, replacing nothing but earlier ones."""
import os
import shutil
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from matplotlib import rc_context
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

PICTURES = (".png", ".pdf")
MOVIES = (".mp4", ".gif")


def _is_picture(path: Path) -> bool:
    """A PDF counts only if Matplotlib made it, since it could be the user's paper."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(12)
        if path.suffix.lower() == ".pdf":
            return start.startswith(b"%PDF") and b"(Matplotlib pdf backend" in (rest := file.read()) and not any(
                mark in rest for mark in (b"/PTEX", b"TeX"))
    return start.startswith((b"\x89PNG", b"GIF8")) or start[4:8] == b"ftyp"


def check_target(path: Path, suffixes: tuple[str, ...] = PICTURES) -> None:
    """Refuses a name that cannot or must not be written. Call it before long work."""
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"the name {path} must end in {' or '.join(suffixes)}")
    if not path.resolve().parent.is_dir():
        raise FileNotFoundError(f"there is no folder {path.parent} for {path.name}")
    if path.exists() and not _is_picture(path):
        raise FileExistsError(f"{path} exists and is not a picture; choose another name")


@contextmanager
def _draft(path: Path, suffixes: tuple[str, ...]) -> Iterator[Path]:
    """A name to write to, which becomes `path` once the file is whole."""
    check_target(path, suffixes)
    draft = path.resolve().with_name(f".eidolon-plot-{os.getpid()}{path.suffix.lower()}")
    try:
        yield draft
        draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)


def save(figure: Figure, path: Path | str, dpi: int = 200) -> None:
    """As PNG or PDF, by the name. Journals refuse Matplotlib's default Type 3 fonts, so these are TrueType."""
    with _draft(Path(path), PICTURES) as draft, rc_context({"pdf.fonttype": 42}):
        figure.savefig(draft, dpi=dpi)


def _rendered(figure: Figure, dpi: int) -> Image.Image:
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    pixels = canvas.buffer_rgba()
    return Image.frombytes("RGBA", (pixels.shape[1], pixels.shape[0]), bytes(pixels)).convert("RGB")


def _encode(frames: Iterator[Image.Image], path: Path, fps: int) -> None:
    if not shutil.which("ffmpeg"):
        raise FileNotFoundError("an .mp4 needs ffmpeg, which is not installed; name a .gif or a folder instead")
    # H.264 as players expect it, which needs an even width and height.
    command = ["ffmpeg", "-loglevel", "error", "-y", "-f", "image2pipe", "-c:v", "ppm", "-framerate", str(fps),
               "-i", "-", "-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p", "-crf", "18",
               str(path)]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as ffmpeg:
        with suppress(BrokenPipeError):
            for frame in frames:
                frame.save(ffmpeg.stdin, "ppm")
        errors = ffmpeg.communicate()[1].decode(errors="replace")
    if ffmpeg.returncode:
        raise OSError(f"ffmpeg failed: {errors}")


def save_movie(figures: Iterable[Figure], path: Path | str, fps: int = 10, dpi: int = 150) -> None:
    """As .mp4 or .gif; a name without a suffix is a new or empty folder for numbered PNG frames."""
    path, frames = Path(path), (_rendered(figure, dpi) for figure in figures)
    if not path.suffix:
        if path.exists() and not (path.is_dir() and not any(path.iterdir())):
            raise FileExistsError(f"{path} exists and is not an empty folder; choose another name")
        for number, frame in enumerate(frames, 1):
            path.mkdir(exist_ok=True)
            frame.save(path / f"frame_{number:05}.png")
        return
    with _draft(path, MOVIES) as draft:
        if draft.suffix == ".mp4":
            _encode(frames, draft, fps)
        else:
            next(frames).save(draft, save_all=True, append_images=frames, duration=1000 / fps, loop=0)
