"""What the package's commands share."""
import argparse
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .runner import RunFailed


def positive(text: str) -> int:
    """An argparse type."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number above zero")
    return int(text)


@contextmanager
def scratch_folder(keep: Path | None) -> Iterator[Path]:
    """The new folder `keep`, or else a temporary one."""
    if keep:
        keep.mkdir(parents=True)
        yield keep.absolute()
    else:
        with tempfile.TemporaryDirectory(prefix="eidolon-") as folder:
            yield Path(folder)


def run_command(main: Callable[[], int]) -> int:
    """The exit status of `main`; the errors a user can cause become a message and status 2."""
    try:
        return main()
    except (RunFailed, OSError, ValueError) as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
