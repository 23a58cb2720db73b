import pytest
import scipy.linalg  # noqa: F401
from threadpoolctl import threadpool_info, threadpool_limits

from eicp_bench.numerics.blas_threads import threads_for_scipy


def threads(folder):
    return [pool["num_threads"] for pool in threadpool_info() if folder in pool["filepath"]]


def test_only_numpy_is_limited_and_only_inside():
    if not (threads("numpy.libs") and threads("scipy.libs")):
        pytest.skip("NumPy and SciPy share one BLAS here")
    with threadpool_limits(2):
        with threads_for_scipy():
            with threads_for_scipy():
                pass
            assert (threads("numpy.libs"), threads("scipy.libs")) == ([1], [2])
        assert threads("numpy.libs") == [2]
