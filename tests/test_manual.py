"""The commands, code and plant files that the manual shows all run, and its links lead somewhere."""

import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import combiner_designer
from combiner_designer.cli import list_commands, main
from combiner_designer.files.plant_file import parse_plant

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNABLE = re.compile(r"^```(console|python|toml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def text_of(page):
    return page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", [page for page in PAGES if RUNNABLE.search(text_of(page))], ids=lambda page: page.name)
def test_what_a_page_shows_runs_among_the_examples(page, tmp_path, monkeypatch, capsys, qapp):
    monkeypatch.chdir(tmp_path)
    assert main(["examples", "--copy", "."]) == 0
    code = []
    for language, block in RUNNABLE.findall(text_of(page)):
        if language == "python":
            code.append(block)
        elif language == "toml" and re.search(r"\A(?:\w.*\n)*frequency = ", block):
            assert parse_plant(block).parts
        elif language == "console":
            for line in re.findall(r"^\$ (.*)", block.replace("\\\n", " "), re.MULTILINE):
                program, *words = shlex.split(line, comments=True)
                assert program == "combiner-designer" and words[0] in list_commands(), line
                assert main(words) == 0, f"{line}\n{capsys.readouterr().err}"
    if code:
        # In a process of its own, since a page may register a kind of part.
        run = subprocess.run([sys.executable, "-c", "\n".join(code)], capture_output=True, text=True)
        assert run.returncode == 0, run.stderr


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_command_has_a_single_quote_which_cmd_exe_lacks(page):
    text = text_of(page).replace("\\\n", " ")
    on_lines = re.findall(r"^(?:\$ |combiner-designer |python ).*", text, re.MULTILINE)
    in_sentences = [span for span in re.findall(r"`([^`\n]+)`", text) if re.search(r"^combiner-designer |--\w", span)]
    assert [command for command in on_lines + in_sentences if "'" in command] == []


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", text_of(page)):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_every_public_name_is_there():
    assert all(callable(getattr(combiner_designer, name)) for name in combiner_designer.__all__)


def test_every_command_and_public_name_is_in_the_reference():
    reference = text_of(ROOT / "docs" / "commands.md")
    assert [name for name in (*list_commands(), *combiner_designer.__all__) if f"`{name}" not in reference] == []
