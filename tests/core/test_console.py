import os
import subprocess
import sys

import pytest

PYTHON = "import calib; print(calib.evaluate('wang2017-circular', 'circular'), ('β ≥ 3, Φ(−β), λ₁',))"


def printed(encoding, *arguments):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    done = subprocess.run([sys.executable, *arguments], capture_output=True, env=environment, check=True)
    return (done.stdout + done.stderr).decode(encoding)


def test_python_prints_readably_in_a_windows_code_page():
    text = printed("cp1252", "-c", PYTHON)
    assert "V_delta = " in text and "beta >= 3, Phi(-beta), lambda1" in text and "±" in text


@pytest.mark.parametrize("encoding", ["cp1252", pytest.param("ascii", marks=pytest.mark.slow)])
def test_the_command_prints_no_escapes(encoding):
    text = printed(encoding, "-m", "calib", "calibrate", "wang2017-circular", "circular")
    assert "for beta = 3.04" in text and "\\u" not in text and "\\x" not in text
