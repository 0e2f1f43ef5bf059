"""A wheel must hold everything, and run the demo far from the checkout."""

import json
import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from tests.support import ROOT

PARTS = ("c_ext", "firmware", "host", "shared_dsp")
TOP = ("LICENSE", "MANIFEST.in", "README.md", "pyproject.toml", "setup.py")
LIBRARIES = Path(pytest.__file__).parents[1]
BUILT = shutil.ignore_patterns("__pycache__", "*.so", "*.o", "*.egg-info")


@pytest.mark.slow
def test_a_wheel_built_from_the_source_archive_runs_the_demo(tmp_path):
    source, site, elsewhere = tmp_path / "source", tmp_path / "site", tmp_path / "elsewhere"
    for name in PARTS:
        shutil.copytree(ROOT / name, source / name, ignore=BUILT)
    for name in TOP:
        shutil.copy(ROOT / name, source)
    built = subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", source], capture_output=True, text=True
    )
    assert built.returncode == 0, built.stdout[-2000:] + built.stderr
    (wheel,) = (source / "dist").glob("*.whl")
    zipfile.ZipFile(wheel).extractall(site)

    for folder, package in (("host/seatbeat", "seatbeat"), ("firmware", "seatbeat_firmware")):
        for file in (ROOT / folder).rglob("*.*"):
            if file.suffix not in (".pyc", ".so"):
                assert (site / package / file.relative_to(ROOT / folder)).exists(), file

    # Without `site` the editable install's hook is not loaded, so only the wheel can be found.
    elsewhere.mkdir()
    done = subprocess.run(
        [sys.executable, "-S", "-m", "seatbeat", "demo", "--json"],
        cwd=elsewhere,
        env=os.environ | {"PYTHONPATH": f"{site}{os.pathsep}{LIBRARIES}"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "CPython" in done.stderr
    assert json.loads(done.stdout)["windows"][0]["gt_ltm"] is not None
    assert (elsewhere / "seatbeat-demo.html").exists()
