"""The limit on memory is the least that the machine, the cgroups and ulimit allow."""

import subprocess
import sys

import numpy as np
import pytest

import ipmlib
from ipmlib import memory

MIB = 2**20
CGROUPS = {
    "own group": ("0::/jobs/one", "/sys/fs/cgroup/jobs/one/memory.max"),
    "ancestor": ("0::/jobs/one", "/sys/fs/cgroup/jobs/memory.max"),
    "container": ("0::/", "/sys/fs/cgroup/memory.max"),
    "version 1": ("5:cpu:/a\n4:memory:/b", "/sys/fs/cgroup/memory/b/memory.limit_in_bytes"),
}


@pytest.mark.parametrize(("groups", "limited"), CGROUPS.values(), ids=CGROUPS)
def test_a_cgroup_limits_the_memory(monkeypatch, groups, limited):
    files = {"/proc/self/cgroup": groups, limited: str(64 * MIB)}
    monkeypatch.delenv("IPMLIB_MEMORY", raising=False)
    monkeypatch.setattr(memory, "_text", lambda path: files.get(path.as_posix(), "max"))
    monkeypatch.setattr(memory, "_installed", memory._installed.__wrapped__)
    memory.require(63 * MIB, "this")
    with pytest.raises(MemoryError, match=r"the limit is 0\.0625 GiB"):
        memory.require(65 * MIB, "this")


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces ulimit -v")
def test_ulimit_limits_the_memory(monkeypatch):
    monkeypatch.delenv("IPMLIB_MEMORY", raising=False)
    code = """import resource, ipmlib.memory
resource.setrlimit(resource.RLIMIT_AS, (2**30, resource.getrlimit(resource.RLIMIT_AS)[1]))
ipmlib.memory.require(2**31, "this")"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "the limit is 1 GiB" in run.stderr


@pytest.mark.parametrize("method", [ipmlib.infeasible_path_following, ipmlib.mizuno_todd_ye])
def test_a_teaching_method_refuses_a_huge_dense_matrix(method):
    with pytest.raises(ValueError, match="too large"):
        method(ipmlib.StandardLP(np.arange(8000), np.ones((1, 8000)), [1]))
