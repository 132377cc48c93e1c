"""eidolon-plot: what its figures show, in which units, and what it refuses."""
import shutil

import h5py
import numpy as np
import pytest
from made_snapshots import nested, rotating_bar, write_history, write_snapshot
from PIL import Image

from eidolon import plot
from eidolon.arrays import norm
from eidolon.plot.__main__ import main

GALACTIC = "units='galactic'\nnu_function='simple'"
FIELDS = {"Density": lambda x: np.full(len(x), 0.5), "PhantomDensity": lambda x: 2.0 + x[:, 0],
          "Acceleration": lambda x: -9e4 * x / norm(x)[:, None]**2,
          "NewtonianPotential": lambda x: 1e4 * np.log(norm(x))}


def write_run(folder, namelist=GALACTIC, fields=FIELDS, times=(0, 0.1, 0.2)):
    for number, time in enumerate(times, 1):
        write_snapshot(folder, number, time, nested(4, 6), fields, {2: rotating_bar(0.3, 40 * time, 40)}, namelist,
                       a0=3700)
    write_history(folder, time=[0, 100, 200], mass=3e10, kinetic=[1e14, 2e14, 3e14], thermal=0,
                  energy=[5e14, 5e14, 7e14], virial=-4e14,
                  angular_momentum_x=[0, 0, 3e12], angular_momentum_y=0, angular_momentum_z=3e14)
    return plot.Results(folder)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    write_run(folder / "mond")
    write_run(folder / "newton", fields={name: FIELDS[name] for name in ("Density", "Acceleration")}, times=(0, 0.1))
    write_run(folder / "code", namelist="")
    return folder


@pytest.fixture
def draw(runs, tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder; @name is one of the runs. Gives the status and the lines of errors."""
    monkeypatch.chdir(tmp_path)

    def draw(line):
        return main([word.replace("@", f"{runs}/") for word in line.split()]), capsys.readouterr().err.splitlines()
    return draw


def test_a_map_shows_solar_masses_per_square_parsec(runs):
    figure = plot.map_figure(plot.Results(runs / "mond").snapshots[1:2],
                             plot.MapOptions(["matter"], ["edge"], width=10, depth=4, pixels=8))
    picture, bar = figure.axes
    np.testing.assert_allclose(picture.images[0].get_array(), 0.5e10 * 4 / 1e6)
    assert list(picture.images[0].get_extent()) == [-5, 5, -5, 5]
    assert (picture.get_xlabel(), picture.get_ylabel()) == ("$x$ (kpc)", "$z$ (kpc)")
    assert picture.texts[0].get_text() == "97.78 Myr" and "pc$^{-2}$" in bar.get_ylabel()


def test_a_small_slice_is_in_parsecs_and_marks_negative_density(runs):
    picture, bar = plot.map_figure(plot.Results(runs / "mond").snapshots[:1], plot.MapOptions(
        ["phantom"], ["face"], sliced=True, centre=np.array([-2.0, 0, 0]), width=0.5, pixels=2)).axes
    assert list(picture.images[0].get_extent()) == [-250, 250, -250, 250] and picture.get_xlabel() == "$x$ (pc)"
    assert picture.images[0].get_array()[0, 1] == pytest.approx(0.5e10 / 1e9)
    assert picture.images[1].get_array().mask.tolist() == [[False, True]] * 2 and "negative" in bar.get_ylabel()


def test_curves_are_in_the_units_of_their_axes(runs):
    run = plot.Results(runs / "mond")
    circular, newtonian = plot.rotation_figure(run.snapshots[:1], radius=20).axes[0].lines[:2]
    # Interpolation errs by under 1% beyond four cells.
    np.testing.assert_allclose([circular.get_ydata()[30:], newtonian.get_ydata()[30:]], [[300] * 30, [100] * 30], 0.01)
    points = plot.rar_figure(run.snapshots[:1], radius=10).axes[0].lines[0]
    assert points.get_xydata()[-1] == pytest.approx(np.array([1e10, 9e10]) / 3.0857e20, rel=0.01, abs=0)
    energy, virial, spin = (axes.lines[0] for axes in plot.history_figure([run]).axes)
    np.testing.assert_allclose(energy.get_xydata(), [[0, 0], [100, 0], [200, 1]])
    np.testing.assert_allclose([virial.get_ydata(), spin.get_ydata()], [[0.5, 1, 1.5], [0, 0, 0.01]])


def test_a_history_in_the_units_of_a_ramses_namelist_is_converted(tmp_path):
    run = write_run(tmp_path, "units_length=3.0856776e18\nunits_time=3.15576e13\nunits_density=1e-24")
    mass = plot.history_figure([run], ["mass"]).axes[0].lines[0]
    # Parsecs and Myr, with G = 1 in the namelist's units and in this file's.
    np.testing.assert_allclose(mass.get_xydata()[1], [100, 3e10 * 1e10 * 1e-3 * 0.977792**2], rtol=1e-5)


@pytest.mark.parametrize("line", [
    "map @mond @newton -f stars level --view face edge side -t 0 100 --pixels 32 --label $\\bad{ _b",
    "slice @code/output_00002 -f phantom --range 1 9 --no-smooth", "profile @mond @newton --disc",
    "profile @code/output_00001/snapshot_00001.h5", "rotation @mond @newton", "rar @mond -s 1 -1", "history @code",
    "lagrangian @mond @newton --fractions 0.5 0.2", "bar @mond @newton --label $\\bad{$ _b", "bar @code"])
def test_every_kind_writes_its_picture_without_warnings(draw, tmp_path, line):
    assert draw(f"{line} --dpi 40") == (0, [])
    assert [path.name for path in tmp_path.iterdir()] == [f"{line.split()[0]}.png"]
    assert np.ptp(Image.open(f"{line.split()[0]}.png").convert("L")) > 100


@pytest.mark.parametrize("line, cause", [
    ("map nowhere", "nowhere does not exist"), ("map .", "holds no snapshots"),
    ("map @mond/history.csv", "history.csv is not a snapshot"), ("map @newton -f phantom", "has no PhantomDensity"),
    ("slice @mond -f gas", "has no GasDensity"), ("map @mond -f dark", "has no dark matter"),
    ("rar @newton", "has no NewtonianPotential"), ("history @mond -c heat", "no column heat"),
    ("map @mond -s 9", "no snapshot 9"), ("map @mond -t 900", "no snapshot near time 900"),
    ("map @mond @code", "code units"), ("map @mond -w 0", "above zero"), ("map @mond -w nan", "invalid length"),
    ("map @mond --centre 900 0 0 -w 1", "holds no stars"), ("map @mond --range 5 1", "must be positive and rise"),
    ("rotation @mond --centre 900 0 0", "outside the box"), ("profile @mond -f level", "no density profile"),
    ("map @mond --pixels 99999", "4096"), ("map @mond --label a b", "2 names for 1"),
    ("lagrangian @mond --fractions 50", "at most 1"), ("map @mond -o no/map.png", "no folder no"),
    ("movie @mond -f gas -o frames", "has no GasDensity"), ("paint @mond", "invalid choice")])
def test_a_mistake_gets_one_line_and_no_file(draw, tmp_path, line, cause):
    status, errors = draw(line)
    assert status == 2 and len(errors) == 1 and cause in errors[0]
    assert not any(tmp_path.iterdir())


def test_a_damaged_snapshot_is_named(draw, runs, tmp_path):
    shutil.copytree(runs / "mond", tmp_path / "run")
    with h5py.File("run/output_00003/snapshot_00003.h5", "r+") as file:
        del file["PartType2/Velocities"]
    assert "Velocities" in draw("map run")[1][0]
    (tmp_path / "run/output_00002/snapshot_00002.h5").write_bytes(b"")
    assert "snapshot_00002.h5" in draw("map run")[1][0]


@pytest.mark.parametrize("kind, name, content", [
    ("history", "run.nml", b"&RUN_PARAMS /"), ("history", "notes.png", b"my notes"), ("movie", "data.gif", b"1,2"),
    ("history", "paper.pdf", b"%PDF-1.5 /Producer (pdfTeX) /Producer (Matplotlib pdf backend"),
    ("movie", "Makefile", b"")])
def test_other_files_are_not_replaced(draw, tmp_path, kind, name, content):
    (tmp_path / name).write_bytes(content)
    (tmp_path / f"link-{name}").symlink_to(name)
    assert draw(f"{kind} @mond -o {name}")[0] == draw(f"{kind} @mond -o link-{name}")[0] == 2
    assert (tmp_path / name).read_bytes() == content


@pytest.mark.parametrize("name", ["a.png", "a.pdf"])
def test_an_earlier_picture_is_replaced(draw, tmp_path, name):
    draw(f"history @mond -c mass --dpi 40 -o {name}")
    size = (tmp_path / name).stat().st_size
    assert draw(f"history @mond -c mass energy --dpi 40 -o {name}") == (0, [])
    assert (tmp_path / name).stat().st_size > size


def test_a_movie_keeps_its_scales_and_lasts_as_long_as_both_runs(runs):
    frames = list(plot.movie_frames([plot.Results(runs / name) for name in ("mond", "newton")],
                                    plot.MapOptions(views=["face"], pixels=32)))
    assert [frame.axes[1].texts[0].get_text() for frame in frames] == ["newton\n0 Myr", "newton\n97.78 Myr"]
    images = [axes.images[0] for frame in frames for axes in frame.axes[:2]]
    assert len({(*image.get_clim(), *image.get_extent()) for image in images}) == 1


def test_the_colours_of_a_movie_cover_every_level_of_the_run(tmp_path):
    for number, finest in enumerate([3, 5, 3], 1):
        write_snapshot(tmp_path, number, time=number, mesh=nested(3, finest))
    first = next(plot.movie_frames([plot.Results(tmp_path)], plot.MapOptions(["level"], pixels=8)))
    assert first.axes[0].images[0].get_clim() == (2.5, 5.5)


def test_without_ffmpeg_a_movie_is_a_gif_or_frames(draw, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", "")
    line = "movie @newton --pixels 32 --dpi 30 --view face"
    assert draw(line) == draw(f"{line} -o frames") == (0, [])
    assert Image.open("movie.gif").n_frames == len(list((tmp_path / "frames").iterdir())) == 2
    assert "needs ffmpeg" in draw(f"{line} -o a.mp4")[1][0]


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs ffmpeg")
def test_with_ffmpeg_a_movie_is_an_mp4(draw, tmp_path):
    assert draw("movie @newton --pixels 32 --dpi 31") == (0, [])
    assert (tmp_path / "movie.mp4").read_bytes()[4:8] == b"ftyp"


def test_ffmpeg_gets_whole_frames_and_its_failure_leaves_no_file(draw, tmp_path, monkeypatch):
    """The stand-in keeps its input as the movie, and then fails if asked to."""
    stand_in = tmp_path / "bin" / "ffmpeg"
    stand_in.parent.mkdir()
    stand_in.write_text('#!/bin/sh\nfor last; do :; done\ncat > "$last"\n'
                        '[ -z "$FAIL" ] || { echo "$FAIL" >&2; exit 1; }\n')
    stand_in.chmod(0o755)
    monkeypatch.setenv("PATH", str(stand_in.parent), prepend=":")
    assert draw("movie @newton --pixels 32 --dpi 30") == (0, [])
    width, height = Image.open("movie.mp4").size
    assert (tmp_path / "movie.mp4").stat().st_size == 2 * (len(f"P6\n{width} {height}\n255\n") + 3 * width * height)
    monkeypatch.setenv("FAIL", "no such codec")
    assert draw("movie @newton --pixels 32 --dpi 30 -o b.mp4") == (2, ["Error: ffmpeg failed: no such codec"])
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bin", "movie.mp4"]
