"""The same bits on any number of ranks, and across a restart."""
import re
import shutil

import pytest
from support import MOND, NEWTON, assert_same_results, assert_same_snapshot, files, flyby, run

from eidolon.runner import NAMELISTS
from eidolon.validate.lab import Lab

SETUPS = {"isolated QUMOND": (MOND, "isolated"), "periodic QUMOND": (MOND, "periodic"),
          "isolated Newton": (NEWTON, "isolated")}


@pytest.fixture(scope="module")
def serial(tmp_path_factory):
    return {name: run(flyby(Lab(tmp_path_factory.mktemp("serial")), *setup)) for name, setup in SETUPS.items()}


@pytest.mark.parametrize("setup", SETUPS)
def test_the_flyby_refines_and_subcycles(serial, setup):
    first, _, last = serial[setup].snapshots
    assert first.octs_per_level[7] > 0 and last.octs_per_level != first.octs_per_level
    assert last.steps_per_level[6] == 4 * last.steps_per_level[4] == 4 * last.step


@pytest.mark.parametrize("setup, ranks", [("isolated QUMOND", 2), ("isolated QUMOND", 3), ("isolated QUMOND", 5),
                                          ("periodic QUMOND", 2), ("periodic QUMOND", 5), ("isolated Newton", 3)])
def test_ranks_change_no_bit(lab, serial, setup, ranks):
    result = run(flyby(lab, *SETUPS[setup]), ranks=ranks)
    assert int(re.search(r"Rebalances: (\d+)", result.log)[1]) > 0
    assert_same_results(result, serial[setup])


def test_idle_ranks_change_no_bit(lab, serial):
    result = run(flyby(lab, amr={"min_octs_per_rank": 10**6}), ranks=3)
    assert_same_results(result, serial["isolated QUMOND"])


@pytest.mark.parametrize("setup, number, ranks", [("isolated QUMOND", 2, 1), ("isolated QUMOND", 1, 2),
                                                  ("periodic QUMOND", 2, 3), ("isolated Newton", 2, 2)])
def test_a_restart_changes_no_bit(tmp_path, serial, setup, number, ranks):
    """As after a crash: the history runs on past the snapshot, and the particle file is not needed."""
    lost = ["ic"] + [f"output_{later:05}" for later in range(number + 1, 4)]
    folder = shutil.copytree(serial[setup].folder, tmp_path / "run", ignore=shutil.ignore_patterns(*lost))
    assert_same_results(run(folder / "run.nml", str(number), ranks=ranks), serial[setup])


def test_stopping_between_outputs_changes_no_bit(lab, serial):
    namelist = flyby(lab)
    assert run(namelist, "--set", "nstepmax=1").snapshots[-1].step == 1
    assert_same_snapshot(run(namelist, "2", ranks=2).snapshots[-1], serial["isolated QUMOND"].snapshots[-1])


def test_restart_latest_starts_afresh_and_leaves_a_finished_run_alone(lab, serial):
    namelist = flyby(lab)
    assert_same_results(run(namelist, "--restart", "latest"), serial["isolated QUMOND"])
    before = files(namelist.parent)
    run(namelist, "--restart", "latest")
    assert files(namelist.parent) == before


def test_a_model_is_drawn_alike_on_any_number_of_ranks(tmp_path):
    results = []
    for ranks in 1, 3:
        namelist = Lab(tmp_path / str(ranks)).cleared() / "plummer.nml"
        shutil.copy(NAMELISTS / "plummer.nml", namelist)
        results.append(run(namelist, "--set", "nstepmax=0", ranks=ranks))
    assert_same_results(*results)
