import subprocess
import sys

CALLER = """
import numba
from callee import value
from eicp_bench.numerics.cache_stamp import stamped

@numba.njit(cache=True)
@stamped
def entry():
    return value()

print(entry())
"""


def test_an_edit_in_another_file_is_compiled(tmp_path):
    (tmp_path / "caller.py").write_text(CALLER)
    for number in ("1", "22"):
        callee = f"import numba\n@numba.njit\ndef value():\n    return {number}\n"
        (tmp_path / "callee.py").write_text(callee)
        printed = subprocess.check_output([sys.executable, "caller.py"], cwd=tmp_path, text=True)
        assert printed.strip() == number
