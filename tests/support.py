"""What tests in every folder share."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("SEATBEAT_SHARED") or ROOT.parent / "shared")
DATA = SHARED / "data"
SEATBEAT = (sys.executable, "-m", "seatbeat")


def need(present, what):
    """Skip for want of `what`, or fail in CI, where nothing may be missing."""
    if present:
        return
    if os.environ.get("CI") == "true":
        pytest.fail(f"CI lacks {what}")
    pytest.skip(f"needs {what}")


def need_program(name):
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin")
    need(path, f"the program {name}")
    return path


def run(*arguments, status=0, **options):
    """Run the real command line and check its exit status, and that it shows no traceback."""
    done = subprocess.run(
        [*SEATBEAT, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def run_json(*arguments, **options):
    return [json.loads(line) for line in run(*arguments, "--json", **options).stdout.splitlines()]


def refusal(*arguments, **options):
    """The one line with which a command refuses."""
    (line,) = run(*arguments, status=1, **options).stderr.splitlines()
    return line
