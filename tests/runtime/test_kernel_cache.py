"""A cached kernel is used only if it is whole and belongs to the source beside it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

RUNTIME = Path(__file__).parents[2] / "mcbounds" / "runtime"
HELPER = "from mcbounds.runtime._compile import inline\n@inline\ndef helper(): return {}\n"
KERNEL = """
from mcbounds.runtime._compile import kernel
from mcbounds.runtime._helper import helper
@kernel
def answer(): return helper()
"""
RUN = "from mcbounds.runtime._kernel import answer; print(answer(), len(answer.stats.cache_hits))"
# The small index is written, and the code that it points at is not.
DISK_FILLS = """
from numba.core.caching import IndexDataCacheFile
def full(*_): raise OSError(28, "No space left on device")
IndexDataCacheFile._save_data = full
"""


def answer_and_hits(root, before=""):
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(root / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }
    printed = subprocess.check_output(
        [sys.executable, "-c", before + RUN], cwd=root, env=environment, text=True
    )
    return tuple(map(int, printed.split()))


@pytest.fixture
def root(tmp_path):
    """A package of one kernel and its helper, which has been run once."""
    (runtime := tmp_path / "mcbounds" / "runtime").mkdir(parents=True)
    for folder in (runtime, runtime.parent):
        (folder / "__init__.py").touch()
    for name in ("_compile.py", "_kernel_cache.py"):
        shutil.copy(RUNTIME / name, runtime)
    (runtime / "_helper.py").write_text(HELPER.format(1))
    (runtime / "_kernel.py").write_text(KERNEL)
    assert answer_and_hits(tmp_path) == (1, 0)
    return tmp_path


def test_a_repaired_helper_replaces_the_cached_code_even_across_a_full_disk(root):
    assert answer_and_hits(root) == (1, 1)
    (root / "mcbounds" / "runtime" / "_helper.py").write_text(HELPER.format(2))
    assert answer_and_hits(root, DISK_FILLS) == (2, 0)
    assert answer_and_hits(root) == (2, 0)
    assert answer_and_hits(root) == (2, 1)


def flip_a_bit(data):
    middle = len(data) // 2
    return data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]


@pytest.mark.parametrize(
    ("pattern", "damage"), [("*.nbi", lambda data: data[:30]), ("*.nbc", flip_a_bit)]
)
def test_damage_costs_one_recompile(root, pattern, damage):
    (path,) = root.rglob(pattern)
    path.write_bytes(damage(path.read_bytes()))
    assert answer_and_hits(root) == (1, 0)
    assert answer_and_hits(root) == (1, 1)


def test_no_kernel_reads_a_folder_that_the_cache_ignores():
    sources = [path.read_text(encoding="utf-8") for path in RUNTIME.parent.rglob("*.py")]
    compiled = [source for source in sources if "\n@kernel\n" in source or "\n@inline\n" in source]
    assert compiled
    assert not any(re.search("mcbounds.(bounds|proofs)", source) for source in compiled)
