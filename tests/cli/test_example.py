from pathlib import Path

from pisakit.cli.example import EXAMPLES

SHIPPED = Path(__file__).parents[2] / "pisakit/examples"


def test_the_list_names_every_folder_and_each_command_names_a_file_in_it(pisakit):
    listed = [line.split()[0] for line in pisakit("example").stdout.split("\n\n")[0].splitlines()]
    assert sorted(listed) == sorted(path.name for path in SHIPPED.iterdir())
    for name, example in EXAMPLES.items():
        assert any(path.name in example.commands[0] for path in (SHIPPED / name).iterdir())


def test_a_users_file_is_never_overwritten(pisakit, tmp_path):
    pisakit("example", "ngspice")
    assert "there already" in pisakit("example", "ngspice").stdout
    (tmp_path / "amplifier.cir").unlink()
    (tmp_path / "transistor.lib").write_text("mine")
    assert "transistor.lib exists" in pisakit.refusal("example", "ngspice")
    assert (tmp_path / "transistor.lib").read_text() == "mine"
    assert not (tmp_path / "amplifier.cir").exists()

    pisakit("example", "ngspice", "--out", "new/place")
    for path in (SHIPPED / "ngspice").iterdir():
        assert (tmp_path / "new/place" / path.name).read_bytes() == path.read_bytes()


def test_a_misspelt_name_gets_the_nearest(pisakit):
    assert "Did you mean 'notebook'" in pisakit.refusal("example", "notbook")
