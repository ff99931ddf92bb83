import json

from combiner_designer import load, solve
from combiner_designer.cli import main


def test_the_list_names_files_that_open(capsys):
    assert main(["examples"]) == 0
    assert "notch-diplexer.plant" in capsys.readouterr().out
    assert main(["examples", "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["examples"][0]
    assert load(first["path"]).title == first["title"] == "Directional coupler"


def test_copying_keeps_a_changed_file_unless_told(tmp_path, capsys):
    folder = tmp_path / "new" / "plants"
    assert main(["examples", "--copy", str(folder)]) == 0
    combiner = folder / "combiner.plant"
    assert round(solve(load(combiner)).output_w) == 400
    original = combiner.read_bytes()
    combiner.write_text("mine")
    capsys.readouterr()

    assert main(["examples", "--copy", str(folder)]) == 0
    (warning,) = capsys.readouterr().err.splitlines()
    assert "combiner.plant differs" in warning
    assert combiner.read_text() == "mine"

    assert main(["examples", "--copy", str(folder), "--overwrite", "--json"]) == 0
    copied = [each["name"] for each in json.loads(capsys.readouterr().out)["examples"] if each["outcome"] == "copied"]
    assert copied == ["combiner"]
    assert combiner.read_bytes() == original


def test_a_file_in_the_folders_place_is_refused(tmp_path, capsys):
    (tmp_path / "taken").write_text("")
    assert main(["examples", "--copy", str(tmp_path / "taken")]) == 2
    assert "not a folder" in capsys.readouterr().err
