"""The paper's runs, as changes to the example namelists, and how they are started, continued and timed."""
import json
import os
import re
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..arrays import Array
from ..runner import NAMELISTS, RunFailed, find_eidolon, find_program, mpi_environment

Keys = dict[str, object]
_LOG_DIGITS = 1e-5
"""The relative precision of the times in the log."""


@dataclass(frozen=True)
class Case:
    summary: str
    namelist: str
    full: Keys
    quick: Keys
    """What --quick changes."""


_SHELLS: Keys = {"lagrangian_fractions": ",".join(f"0.{tenth}" for tenth in range(1, 10))}
_SPHERE: Keys = {"boxlen": 100, "levelmin": 8, "levelmax": 17, "m_refine": "20*8", "npart": 100_000,
                 "tend": 250, "delta_tout": 50, **_SHELLS}
_QUICK_SPHERE: Keys = {"boxlen": 1, "levelmin": 4, "levelmax": 9, "npart": 4000, "tend": 10, "delta_tout": 5}
_DISC: Keys = {"tend": 4000, "delta_tout": 250, "bar_diagnostics": ".true."}
_QUICK_DISC: Keys = {"boxlen": 128, "levelmin": 4, "levelmax": 8, "component(1).npart": 4000,
                     "tend": 600, "delta_tout": 200}

CASES = {
    "point-mass": Case("a point mass on level 8", "point-mass", {"levelmin": 8, "levelmax": 8},
                       {"levelmin": 5, "levelmax": 5}),
    "plummer": Case("1e5 stars on levels 8 to 17, for 110 crossing times", "plummer", _SPHERE, _QUICK_SPHERE),
    "plummer-newton": Case("the same in Newtonian gravity", "plummer-newton", _SPHERE, _QUICK_SPHERE),
    "disc": Case("the disc with 2e5 stars, for 4 Gyr", "disc", _DISC, _QUICK_DISC),
    "disc-bulge": Case("the same with the bulge", "disc-bulge", _DISC, _QUICK_DISC | {"component(2).npart": 444}),
    "disc-twin": Case("the disc's Newtonian twin with a live halo, for 1 Gyr", "disc",
                      _DISC | {"newtonian_twin": ".true.", "tend": 1000}, _QUICK_DISC | {"tend": 200}),
    "disc-full": Case("the disc with 1e6 stars on levels 7 to 15 of 1000 kpc, for 1 Gyr", "disc",
                      _DISC | {"boxlen": 1000, "levelmin": 7, "levelmax": 15, "component(1).npart": 1_000_000,
                               "tend": 1000},
                      _QUICK_DISC | {"component(1).npart": 8000, "tend": 200}),
}


@dataclass
class Record:
    """What a run's folder holds of its making, in paper.json."""

    settings: Keys
    saves: list[tuple[float, float, int]]
    """For each snapshot and checkpoint: its time, the seconds since the save or restart before, and the ranks."""

    def add(self, saved: float, seconds: float, ranks: int) -> None:
        """Later saves are forgotten: their work is being done again."""
        self.saves = [save for save in self.saves if save[0] < saved] + [(saved, seconds, ranks)]

    def wall_time(self, times: Array) -> tuple[float, set[int]]:
        """The seconds from the first of those snapshots to the last, NaN if one went unrecorded; and their ranks."""
        recorded = np.array([save[0] for save in self.saves])
        if not np.isclose(times[:, None], recorded, rtol=_LOG_DIGITS).any(axis=1).all():
            return np.nan, set()
        saves = [save for save in self.saves if times[0] < save[0] <= times[-1] * (1 + _LOG_DIGITS)]
        return sum(save[1] for save in saves), {save[2] for save in saves}

    @staticmethod
    def read(folder: Path) -> "Record":
        try:
            return Record(**json.loads((folder / "paper.json").read_text(encoding="utf-8")))
        except (ValueError, TypeError) as error:
            raise ValueError(f"{folder / 'paper.json'} is damaged: {error}") from None

    def write(self, folder: Path) -> None:
        draft = folder / "paper.json.partial"
        draft.write_text(json.dumps(vars(self), indent=1) + "\n", encoding="utf-8")
        draft.replace(folder / "paper.json")


def settings(case: Case, quick: bool) -> Keys:
    return case.full | case.quick if quick else case.full


def check_folder(folder: Path, case: Case, quick: bool) -> None:
    """A restart would quietly keep the particles of another scale, so the scale is recorded and compared."""
    if (folder / "paper.json").exists():
        if Record.read(folder).settings != settings(case, quick):
            raise ValueError(f"{folder} holds a run with other settings, perhaps one made "
                             f"{'without' if quick else 'with'} --quick; name another folder")
    elif folder.exists() and any(path.name != "paper.json.partial" for path in folder.iterdir()):
        raise FileExistsError(f"{folder} holds files that this command did not make; name another folder")


@contextmanager
def _stopping(process: "subprocess.Popen[str]") -> Iterator[None]:
    """Passes an interruption on to the process, and raises it only after the block has read the last of its log."""
    received = []

    def pass_on(number: int, _: object) -> None:
        received.append(number)
        process.send_signal(signal.SIGTERM if len(received) == 1 else signal.SIGKILL)

    before = {number: signal.signal(number, pass_on) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    except BaseException:
        process.terminate()
        raise
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if received:
        print("Interrupted. The same command continues.")
        raise KeyboardInterrupt


def complete(folder: Path, case: Case, quick: bool, ranks: int) -> None:
    """Starts or continues a run. On a finished one Eidolon changes nothing."""
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "paper.json").exists():
        Record(settings(case, quick), []).write(folder)
    if not (folder / "run.nml").exists():
        shutil.copy(NAMELISTS / f"{case.namelist}.nml", folder / "run.nml")
    record, mark = Record.read(folder), time.perf_counter()
    launcher = [str(find_program(os.environ.get("MPIEXEC") or "mpirun")), "-np", str(ranks)] if ranks > 1 else []
    command = [*launcher, str(find_eidolon()), "run.nml", "--restart", "latest",
               *(word for key, value in record.settings.items() for word in ("--set", f"{key}={value}"))]
    with (folder / "log.txt").open("a", encoding="utf-8", buffering=1) as log, subprocess.Popen(
            command, cwd=folder, env=mpi_environment(ranks), stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True, errors="replace") as process, _stopping(process):
        for line in process.stdout or []:
            log.write(line)
            if saved := re.match(r"Wrote \S+\.h5 at t = (\S+)", line):
                now = time.perf_counter()
                record.add(float(saved[1]), now - mark, ranks)
                record.write(folder)
                mark = now
            if saved or line.startswith("eidolon: error"):
                print(f"  {line.strip()}", flush=True)
    if process.returncode:
        raise RunFailed(f"Eidolon ended with status {process.returncode}; see {log.name}. "
                        "The same command continues the run")
