"""When snapshots are written, in which units, and that none is lost."""
import shutil

import numpy as np
import pytest
from support import NEWTON, assert_same_results, files, flyby, run

from eidolon import units, write_namelist, write_particles
from eidolon.analysis import relative_error
from eidolon.arrays import norm
from eidolon.validate.lab import Lab, merged, mesh


def pair(lab, **changes):
    return lab.prepare(NEWTON, merged(mesh(3), **changes), np.array([[-0.2, 0, 0], [0.2, 0, 0]]),
                       np.array([[0, -0.5, 0], [0, 0.5, 0]]), 0.2)


@pytest.mark.parametrize("output, times", [
    ({"tend": 0.25, "delta_tout": 0.1, "tout": [0.03, 0.2]}, [0, 0.03, 0.1, 0.2, 0.25]),
    ({"tend": 0.3, "delta_tout": 0.1}, [0, 0.1, 0.2, 0.3]),  # 3 * 0.1 is not 0.3
    ({"tend": 0.9, "delta_tout": 0.3}, [0, 0.3, 0.6, 0.9]),  # and 3 * 0.3 falls short of 0.9
    ({"noutput": 2, "tout": [0.07, 0.11]}, [0, 0.07, 0.11])])
def test_snapshots_land_on_their_times(lab, output, times):
    result = run(pair(lab, output=output))
    assert [snapshot.time for snapshot in result.snapshots] == pytest.approx(times, rel=1e-14)
    assert [snapshot.path.parent.name for snapshot in result.snapshots] == [
        f"output_{n + 1:05}" for n in range(len(times))]


@pytest.mark.parametrize("steps, written", [(0, [0]), (4, [0, 2, 4]), (5, [0, 2, 4, 5])])
def test_nstepmax_ends_the_run_with_its_final_state(lab, steps, written):
    result = run(pair(lab, run={"nstepmax": steps}, output={"tend": 100.0, "foutput": 2}))
    assert [snapshot.step for snapshot in result.snapshots] == written
    assert list(result.history["step"]) == list(range(steps + 1))


def test_two_outputs_a_millionth_of_a_step_apart_do_no_harm(tmp_path):
    plain = run(flyby(Lab(tmp_path / "plain")))
    gap = 1e-6 * np.diff(plain.history["time"]).min()
    close = run(flyby(Lab(tmp_path / "close"), output={"tout": [0.02 + gap]}))
    _, before, after, last = close.snapshots
    assert after.time - before.time == pytest.approx(gap, rel=1e-6)
    # Noise from extrapolating over that sliver would be a million times the force's change in a step. What
    # may change is the mesh, which is rebuilt at every step, and with it the force on a few stars by a few %.
    for ours, theirs in (after, before), (last, plain.snapshots[-1]):
        assert np.median(relative_error(ours.particles().acceleration, theirs.particles().acceleration)) < 0.02
    assert norm(last.particles().position - plain.snapshots[-1].particles().position).max() < 2.0**-7
    assert last.step <= plain.snapshots[-1].step + 2


def test_physical_units_are_stored_as_kpc_km_per_s_and_1e10_suns(lab):
    folder = lab.cleared()
    write_particles(folder / "ic", np.array([[0, 0, 0], [20, 0, 0]]), np.array([[0, 0, 0], [0, 200, 0]]), [1e11, 1])
    write_namelist(folder / "run.nml", **mesh(5, box=64.0), units={"units": "galactic"},
                   run={"pic": True, "poisson": True, "mond": True}, poisson={"a0_ms2": 1.2e-10},
                   init={"initfile(1)": "ic"}, output={"tend": 2.0})
    result = run(folder / "run.nml")
    first, last = result.snapshots
    # Tables of G times the Sun's mass differ in the sixth digit.
    assert (first.G, first.a0) == pytest.approx((units.G * 1e10, units.A0), rel=1e-5)
    assert first.particles().mass == pytest.approx([10, 1e-10])
    assert last.time * units.STORED_TIME == pytest.approx(2.0)
    assert last.particles().position[1, 1] - 32 == pytest.approx(200 * last.time, rel=1e-3)
    assert [result.history[name][0] for name in ("mass", "kinetic")] == pytest.approx([1e11, 2e4])
    assert result.history["time"][-1] == pytest.approx(2.0)


@pytest.mark.parametrize("arguments, ranks", [((), 1), ((), 3), (("1",), 2)])
def test_existing_outputs_are_not_replaced_unasked(lab, arguments, ranks):
    namelist = pair(lab, output={"tend": 0.2, "delta_tout": 0.1})
    run(namelist)
    before = files(namelist.parent)
    again = run(namelist, *arguments, ranks=ranks, check=False)
    assert again.status == 2 and again.errors.count("--overwrite") == 1
    assert files(namelist.parent) == before


@pytest.mark.parametrize("leftover", ["history.csv", "output_00003/snapshot_00003.h5"])
def test_any_leftover_of_another_run_is_kept(lab, leftover):
    namelist = pair(lab, output={"tend": 0.2, "delta_tout": 0.1})
    (namelist.parent / leftover).parent.mkdir(exist_ok=True)
    (namelist.parent / leftover).write_text("a month of computing")
    before = files(namelist.parent)
    assert run(namelist, check=False).status == 2
    assert files(namelist.parent) == before


def test_overwrite_leaves_no_mixture_of_two_runs_and_spares_other_files(tmp_path):
    fresh = run(pair(Lab(tmp_path / "fresh"), output={"tend": 0.1}))
    namelist = pair(Lab(tmp_path / "reused"), output={"tend": 0.3, "delta_tout": 0.1})
    run(namelist)
    notes = namelist.parent / "output_00003" / "notes.txt"
    notes.write_text("mine")
    shutil.copy(fresh.folder / "run.nml", namelist)
    assert_same_results(run(namelist, "--overwrite", ranks=2), fresh)
    assert notes.read_text() == "mine"


def test_check_writes_nothing(lab):
    namelist = flyby(lab)
    before = files(namelist.parent)
    assert "levelmax" in run(namelist, "--check", ranks=2).log
    assert files(namelist.parent) == before
