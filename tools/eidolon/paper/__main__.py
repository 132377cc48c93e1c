"""Redraws the figures of Lüghausen, Famaey & Kroupa (2015) from Eidolon's own runs, and prints what they show.

It makes the runs that FOLDER lacks, which takes hours. Stop it at any time: the same command continues.
"""
import argparse
import sys
from pathlib import Path

from .. import plot
from ..command import positive, run_command
from ..runner import available_cores, find_eidolon
from ..snapshot import snapshots
from .figures import FIGURES
from .report import report
from .runs import CASES, check_folder, complete


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="tools/paper", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog="runs:\n" + "\n".join(f"  {name:16}{case.summary}" for name, case in CASES.items()))
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="for the runs and the figures")
    parser.add_argument("runs", nargs="*", metavar="run", help="the runs to make; all of them by default")
    parser.add_argument("-n", "--ranks", type=positive, default=available_cores())
    parser.add_argument("--quick", action="store_true", help="tiny runs, to try the command; their results mean little")
    parser.add_argument("--draw-only", action="store_true", help="run nothing, and draw what there is so far")
    parser.add_argument("--pdf", action="store_true", help="figures as PDF instead of PNG")
    options = parser.parse_intermixed_args()
    if unknown := [name for name in options.runs if name not in CASES]:
        parser.error(f"there is no run {unknown[0]}; choose from {', '.join(CASES)}")
    return options


def main() -> int:
    options = parse()
    for name, case in CASES.items():
        check_folder(options.folder / name, case, options.quick)
    for name in [] if options.draw_only else dict.fromkeys(options.runs or CASES):
        find_eidolon()
        print(f"Running {name}" + ("" if options.quick else f": {CASES[name].summary}"), flush=True)
        complete(options.folder / name, CASES[name], options.quick, options.ranks)

    runs = {name: plot.Results(options.folder / name) for name in CASES if snapshots(options.folder / name)}
    if not runs:
        raise ValueError(f"{options.folder} holds none of the runs yet")
    (options.folder / "figures").mkdir(exist_ok=True)
    for name, recipe in FIGURES.items():
        if present := [runs[run] for run in recipe.runs if run in runs]:
            path = options.folder / "figures" / f"{name}.{'pdf' if options.pdf else 'png'}"
            plot.save(recipe.draw(*present), path)
            print(f"Wrote {path}", flush=True)
    print("\nThese runs are of the --quick scale: do not report their figures.\n" if options.quick else "")
    print(*report(runs), sep="\n")
    if missing := [name for name in CASES if name not in runs]:
        print(f"Not run yet: {', '.join(missing)}")
    return 0


if __name__ == "__main__":
    sys.exit(run_command(main))
