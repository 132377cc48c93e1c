"""Bad input ends every rank with status 2 and one message that names the cause, and writes nothing."""
import pytest
from support import files, flyby, run


def assert_refused(namelist, causes, *arguments, ranks):
    before = files(namelist.parent)
    result = run(namelist, *arguments, ranks=ranks, check=False)
    assert result.status == 2, result.errors
    messages = [line for line in result.errors.splitlines() if causes[0] in line]
    assert len(messages) == 1, result.errors
    assert all(cause in messages[0] for cause in causes), messages[0]
    assert files(namelist.parent) == before


@pytest.mark.parametrize("old, new, causes, ranks", [
    ("levelmax=", "levelmaks=", ["levelmaks", "levelmax", "run.nml"], 1),
    ("levelmax=", "levelmaks=", ["levelmaks", "levelmax", "run.nml"], 5),
    ("&REFINE_PARAMS", "&REFINE_PARAM", ["REFINE_PARAM", "REFINE_PARAMS"], 2),
    ("levelmax=7", "levelmax=3", ["levelmax", "levelmin"], 3),
    ("boxlen=1.0", "boxlen=-1.0", ["boxlen"], 2),
    ("poisson=.true.", "poisson=.false.", ["mond", "poisson"], 3),
    ("a0=30.0", "", ["units=", "dialect="], 2),
    ("pic=.true.", "pic=.true. sink=.true.", ["sink"], 1),
    ("'ic'", "'nowhere'", ["nowhere"], 3)])
def test_a_faulty_namelist(lab, old, new, causes, ranks):
    namelist = flyby(lab)
    namelist.write_text(namelist.read_text().replace(old, new))
    assert_refused(namelist, causes, ranks=ranks)


@pytest.mark.parametrize("line, row, cause, arguments, ranks", [
    (1, "0 nan 0 0 0 0 1", "nan", [], 1),
    (900, "0 0 0 NaN 0 0 1", "NaN", [], 3),
    (450, "0 0 0 0 0 0", "6", [], 2),
    (903, "0 0 0.51 0 0 0 1", "outside", [], 5),
    (700, "0 0 0 0 0 0 -1", "negative", ["--check"], 2)])
def test_a_faulty_particle(lab, line, row, cause, arguments, ranks):
    namelist = flyby(lab)
    table = namelist.parent / "ic" / "ic_part"
    rows = table.read_text().splitlines()
    rows[line - 1] = row
    table.write_text("\n".join(rows) + "\n")
    assert_refused(namelist, [f"ic_part:{line}:", cause], *arguments, ranks=ranks)


def test_a_missing_particle_file(lab):
    namelist = flyby(lab)
    (namelist.parent / "ic" / "ic_part").unlink()
    assert_refused(namelist, ["ic_part"], ranks=2)


def test_a_missing_namelist(tmp_path):
    assert_refused(tmp_path / "absent.nml", ["absent.nml"], ranks=2)


@pytest.mark.parametrize("arguments, cause", [(["--set", "mnod=.true."], "mnod"), (["--fast"], "--fast"),
                                              (["7"], "00007")])
def test_a_faulty_command_line(lab, arguments, cause):
    assert_refused(flyby(lab), [cause], *arguments, ranks=2)


def test_a_restart_from_a_snapshot_that_does_not_fit_or_is_cut_short(lab):
    namelist = flyby(lab)
    path = run(namelist, "--set", "nstepmax=0").snapshots[0].path
    assert_refused(namelist, ["boxlen"], "1", "--set", "boxlen=2", ranks=2)
    path.write_bytes(path.read_bytes()[:path.stat().st_size // 2])
    assert_refused(namelist, [path.name], "1", ranks=3)
