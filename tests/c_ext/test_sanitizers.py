import subprocess
from pathlib import Path

import pytest

from tests.support import ROOT, need_program

CHECKS = "-fsanitize=address,undefined,float-cast-overflow"


@pytest.mark.slow
def test_kernels_run_clean_on_good_flat_nan_and_short_input(tmp_path):
    sources = [Path(__file__).with_name("sanitized.c"), *(ROOT / "c_ext").glob("*.c")]
    program = tmp_path / "sanitized"
    flags = ["-std=c11", "-Og", CHECKS, "-fno-sanitize-recover=all", f"-I{ROOT / 'c_ext'}"]
    subprocess.run([need_program("cc"), *flags, *sources, "-lm", "-o", program], check=True)
    done = subprocess.run([program], capture_output=True, text=True)
    assert (done.stdout, done.stderr, done.returncode) == ("clean\n", "", 0)
