"""A snapshot of format 1 must open and restart in every later version. Never write tests/data/format-1 anew."""
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import run

from eidolon import Snapshot

KEPT = Path(__file__).parents[1] / "data" / "format-1"


def test_it_opens():
    snapshot = Snapshot(KEPT / "output_00002")
    assert (snapshot.time, snapshot.box_size, snapshot.G, snapshot.a0) == (0.05, 1.0, 1.0, 30.0)
    assert list(snapshot.octs_per_level) == [2, 3, 4]
    np.testing.assert_array_equal(snapshot.particles().mass, np.loadtxt(KEPT / "ic" / "ic_part")[:, 6])
    assert np.sum(snapshot.leaves().size**3) == 1.0
    coarse = snapshot.cells([3])
    assert np.sum(coarse["Density"] * coarse.size**3) == pytest.approx(1.0, rel=1e-9)


@pytest.mark.parametrize("ranks", [1, 2])
def test_it_restarts_and_ends_where_a_whole_run_does(tmp_path, ranks):
    old = shutil.copytree(KEPT, tmp_path / "old", ignore=shutil.ignore_patterns("ic"))
    new = shutil.copytree(KEPT, tmp_path / "new", ignore=shutil.ignore_patterns("output_*"))
    continued, whole = run(old / "run.nml", "2", ranks=ranks).snapshots[-1], run(new / "run.nml").snapshots[-1]
    assert (continued.path.name, continued.time) == (whole.path.name, whole.time)
    # The stars move by about 0.1. A later version may improve the forces on so coarse a mesh by a percent.
    np.testing.assert_allclose(continued.particles().position, whole.particles().position, atol=1e-3)
