"""The benchmark's rule, and the runner under it."""
import dataclasses
import sys

import numpy as np
import pytest

from eidolon import RunFailed, workloads
from eidolon.benchmark import measure
from eidolon.benchmark.compare import same_work
from eidolon.check import Check
from eidolon.runner import BENCHMARKS, launch

LOG = """
 Mesh structure
 Level  2 has          8 grids (       8,       8,       8,)
 Level  4 has          1 grids (       1,       1,       1,)
 Fine step=     0 t= 0.00000E+00 dt= 1.000E-04 a= 1.000E+00 mem=55.7%  0.0%
 Mesh structure
 Level  1 has          1 grids (       1,       1,       1,)
 Level  2 has          8 grids (       8,       8,       8,)
 Level  3 has         46 grids (      46,      46,      46,)
 Fine step=   128 t= 1.60000E-02 dt= 1.000E-04 a= 1.000E+00 mem=55.7%  0.0%
 Run completed
"""
PEER = measure.Timing(seconds=50.0, megabytes=400.0, simulated_time=0.016, finest_steps=128, octs={1: 1, 2: 8, 3: 46})


def test_a_peers_log_gives_its_final_state():
    assert measure.read_ramses_log(LOG, 50.0, 400.0) == PEER
    with pytest.raises(RunFailed, match="Increase ngridmax"):
        measure.read_ramses_log(LOG.replace("Run completed", "Increase ngridmax"), 50.0, 400.0)


@pytest.mark.parametrize("octs, time, verdicts", [(41, 0.0183, [True, True]), (40, 0.016, [False, True]),
                                                  (46, 0.0185, [True, False])])
def test_fewer_octs_or_longer_steps_are_not_the_same_work(octs, time, verdicts):
    ours = dataclasses.replace(PEER, octs={2: 8, 3: octs}, simulated_time=time)
    assert [check.passed for check in same_work(ours, PEER)] == verdicts


def test_a_saved_timing_serves_only_its_own_conditions(tmp_path):
    namelist, saved = tmp_path / "case.nml", tmp_path / "peer.json"
    namelist.write_text("nstepmax=1")
    conditions = measure.Conditions.of(namelist, 2)
    measure.save(saved, conditions, PEER)
    assert measure.load(saved, conditions) == PEER
    with pytest.raises(FileExistsError):
        measure.save(saved, conditions, PEER)
    with pytest.raises(ValueError, match="ranks 2, not 1"):
        measure.load(saved, measure.Conditions.of(namelist, 1))
    with pytest.raises(ValueError, match="hours old"):
        measure.load(saved, conditions, max_hours=-1)
    namelist.write_text("nstepmax=2")
    with pytest.raises(ValueError, match="nstepmax"):
        measure.load(saved, measure.Conditions.of(namelist, 2))


def test_memory_is_summed_over_the_ranks(tmp_path):
    _, megabytes = measure.timed([sys.executable, "-c", "b'x' * 100_000_000"], tmp_path, ranks=2)
    assert 200 < megabytes < 260  # Python itself takes some 10 MB


def test_the_small_disc_stays_the_one_that_was_timed(tmp_path):
    workloads.prepare(BENCHMARKS / "disc-small.nml", tmp_path)
    rows = np.loadtxt(tmp_path / "disc_small_ic" / "ic_part")
    assert len(rows) == 100000
    assert rows[0] == pytest.approx([2.74536079, -4.123433583, 0.2715265114, 120.0041873, 94.55090224,
                                     -21.17554864, 2.3224914], rel=1e-8)


def test_a_failure_and_a_hang_are_reported(tmp_path):
    with pytest.raises(RunFailed, match="status 1:\nno luck"):
        launch([sys.executable, "-c", "raise SystemExit('no luck')"], tmp_path).checked()
    with pytest.raises(RunFailed, match="still running"):
        launch(["sleep", "600"], tmp_path, timeout=0.1)


@pytest.mark.parametrize("value, at_least, passed", [(1, False, True), (-2, False, False), (np.nan, False, False),
                                                     (2, True, True), (0.5, True, False), (np.nan, True, False)])
def test_checks(value, at_least, passed):
    assert Check("figure", value, 1.0, at_least).passed is passed
