"""The manual against the product: its commands run, its flags exist, its links lead somewhere."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from typer.main import get_command

from seatbeat.cli.app import build_app
from tests.support import DATA, ROOT, need

PAGES = [
    ROOT / "README.md",
    ROOT / "CHANGELOG.md",
    *sorted(ROOT.glob("docs/**/*.md")),
    *sorted(ROOT.glob("hardware/*.md")),
]
GUIDES = [page for page in PAGES if page.parent.name == "guides"]
CLI = get_command(build_app())
SET_UP = ("make ", "git ", "cd ", "pip ")  # CI and the packaging test do these


def blocks(page, *languages):
    pattern = rf"(?ms)^ *```(?:{'|'.join(languages)})\n(.*?)^ *```"
    return re.findall(pattern, page.read_text("utf-8"))


def runnable(page):
    lines = "".join(blocks(page, "sh")).splitlines(keepends=True)
    return "".join(line for line in lines if not line.startswith(SET_UP))


def each_page(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def commands(group=CLI, path=("seatbeat",)):
    yield path, group
    for name, command in getattr(group, "commands", {}).items():
        yield from commands(command, (*path, name))


def assert_flags_exist(line):
    words = shlex.split(re.split(r" [|>&#]", line)[0])[1:]
    command = CLI
    while words and words[0] in getattr(command, "commands", {}):
        command = command.commands[words.pop(0)]
    assert command is not CLI or not words or words[0].startswith("-"), f"no command: {line}"
    known = {"--help", *(o for p in command.params for o in (*p.opts, *p.secondary_opts))}
    used = {word.partition("=")[0] for word in words if re.match("--?[a-z]", word)}
    assert used <= known, line


@pytest.mark.slow
@each_page([page for page in PAGES if runnable(page) or blocks(page, "python")])
def test_commands_and_examples_run(page, tmp_path):
    script, program = runnable(page), "".join(blocks(page, "python"))
    if "data/" in script + program:
        need(DATA.is_dir(), "the public recordings")
        (tmp_path / "data").symlink_to(DATA)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command in (["bash", "-euo", "pipefail", "-c", script], [sys.executable, "-c", program]):
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env=os.environ | {"PATH": path, "PYTHONPATH": str(ROOT)},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr


@each_page(GUIDES)
def test_a_guide_has_no_example_that_is_not_run_or_needs_the_recordings(page):
    assert runnable(page)
    assert "data/" not in page.read_text("utf-8")
    unrun = "".join(blocks(page, "console")).splitlines()
    assert all(line.startswith("$ seatbeat flash ") for line in unrun)  # test_flash.py runs it


@each_page(PAGES)
def test_every_command_that_is_shown_has_its_flags(page):
    text = page.read_text("utf-8").replace("\\\n", " ")
    shown = re.findall(r"(?m)^ *\$ (seatbeat .*)", text) + re.findall(r"`(seatbeat [^`|]*)`", text)
    for line in shown:
        assert_flags_exist(line)
    targets = re.findall(r"(?m)^(\w+):", (ROOT / "Makefile").read_text())
    assert set(re.findall(r"(?m)(?:^|`|\$ )make (\w+)(?=`|$| +#| [A-Z0-9]+=)", text)) <= set(
        targets
    )


@each_page(PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(
        r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
    ):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


@pytest.mark.parametrize(
    ("path", "command"), list(commands()), ids=lambda v: v[-1] if type(v) is tuple else ""
)
def test_every_help_has_an_example_that_fits(path, command):
    assert "Example" in command.help, path
    examples = re.findall(r"seatbeat [^\n`]*", command.help.partition("Example")[2])
    assert examples
    for line in examples:
        assert_flags_exist(line)


def test_help_loads_nothing_heavy():
    program = "import sys, seatbeat.cli.app as c; c.build_app(); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert not {"numpy", "bleak", "serial", "sqlite3"} & set(loaded)
