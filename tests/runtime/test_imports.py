"""What importing costs."""

from tests.runtime.processes import python


def test_importing_the_package_pulls_in_nothing_heavy():
    loaded = set(python("-c", "import sys, udiscp_gym; print(*sys.modules)").stdout.split())
    assert "udiscp_gym" in loaded
    assert not loaded & {"torch", "numba", "matplotlib", "dask", "pettingzoo", "udiscp_policies"}
