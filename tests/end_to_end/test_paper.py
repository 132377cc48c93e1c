"""tools/paper at its quick scale, and the pictures' measurements against those of the run itself."""
import json
import shutil
import subprocess

import numpy as np
import pytest
from support import HANG, files

from eidolon import plot
from eidolon.paper.figures import FIGURES
from eidolon.paper.runs import Record
from eidolon.plot.evolution import bar_strength, second_mode, shells_of
from eidolon.plot.matter import body
from eidolon.runner import REPOSITORY


def paper(*arguments):
    return subprocess.run([REPOSITORY / "tools" / "paper", *arguments, "--ranks", "1"], capture_output=True, text=True,
                          timeout=5 * HANG)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    result = paper(folder, "--quick")
    assert result.returncode == 0, result.stdout + result.stderr
    return folder, result.stdout


def test_it_draws_every_figure_and_reports_the_times_of_the_same_interval(made):
    folder, report = made
    assert {path.stem for path in (folder / "figures").iterdir()} == set(FIGURES)
    mond, newton = (json.loads((folder / name / "paper.json").read_text())["saves"][1][1]
                    for name in ("disc", "disc-twin"))
    assert f"first 200 Myr on 1 rank(s): MOND {mond:.1f} s with 4000 particles, Newton {newton:.1f} s" in report
    assert "pattern speed" in report and "UNFINISHED" not in report and "nan" not in report


def test_an_interrupted_run_is_marked_and_then_continued(made, tmp_path):
    shutil.copytree(made[0] / "plummer-newton", run := tmp_path / "plummer-newton")
    history = (run / "history.csv").read_text()
    shutil.rmtree(run / "output_00003")
    assert "plummer-newton, 5 Myr (UNFINISHED" in paper(tmp_path, "--quick", "--draw-only").stdout
    log = paper(tmp_path, "plummer-newton", "--quick").stdout
    assert "Wrote output_00003" in log and "Wrote output_00002" not in log
    assert (run / "history.csv").read_text() == history


def test_wall_time_counts_checkpoints_once_and_knows_its_gaps():
    record = Record({}, [])
    for save in (0, 50, 2), (100, 3, 2), (250, 4, 2), (400, 99, 8), (300, 1, 2), (500, 5, 2), (750, 6, 4):
        record.add(*save)
    assert record.wall_time(np.array([0, 250, 500.0000001])) == (13, {2})
    assert np.isnan(record.wall_time(np.array([0, 125, 250]))[0])


def test_it_refuses_a_folder_of_another_scale_or_owner(made, tmp_path):
    before = files(made[0])
    other_scale = paper(made[0], "--draw-only")
    assert other_scale.returncode == 2 and "with --quick" in other_scale.stderr and files(made[0]) == before
    (tmp_path / "disc").mkdir()
    (tmp_path / "disc" / "run.nml").write_text("mine")
    assert paper(tmp_path, "--quick").returncode == 2
    assert [path.name for path in tmp_path.rglob("*")] == ["disc", "run.nml"]


def test_the_history_and_the_snapshots_give_the_same_shells(made):
    run = plot.Results(made[0] / "plummer")
    shells = plot.lagrangian_history(run)
    assert len(shells.time) > len(run.snapshots)
    radii, sigmas = shells_of(body(run.snapshots[-1]), shells.fractions)
    # A radius may fall on either side of one star, of 400 in a shell.
    np.testing.assert_allclose([shells.radius[-1], shells.sigma_r[-1]], [radii, sigmas], rtol=0.01)


def test_the_history_and_the_snapshots_give_the_same_bar(made):
    run = plot.Results(made[0] / "disc")
    bar, stars = plot.bar_history(run), body(run.snapshots[-1])
    assert len(bar.time) > len(run.snapshots)
    amplitude, angle, speed = second_mode(stars)
    # The centres may differ by one star of the inner half.
    assert bar.amplitude[-1] == pytest.approx(amplitude, rel=0.01)
    assert bar.strength[-1] == pytest.approx(bar_strength(run.snapshots[-1], stars.centre), rel=0.01)
    assert abs(np.sin(run.column("m2_phase")[-1] - angle)) < 0.01
    # The speed of one instant scatters by 15% with 4000 stars.
    assert np.median(bar.speed[-10:]) == pytest.approx(speed, rel=0.4)
