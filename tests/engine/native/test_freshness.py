from importlib.machinery import EXTENSION_SUFFIXES

import pytest

from pivotry_engine.native.freshness import require_fresh_build, source_digests, write_manifest


@pytest.fixture
def package(tmp_path):
    (tmp_path / "native").mkdir()
    (tmp_path / "kernel.py").write_text("import cython\n")
    (tmp_path / "kernel.pxd").write_text("cdef int size\n")
    (tmp_path / f"kernel{EXTENSION_SUFFIXES[0]}").touch()
    (tmp_path / "plain.py").write_text("size = 1\n")
    write_manifest(tmp_path, source_digests(tmp_path))
    return tmp_path


@pytest.mark.parametrize("name", ["kernel.py", "kernel.pxd", "new_kernel.py"])
def test_only_a_changed_compiled_source_is_refused(package, name):
    (package / "plain.py").write_text("size = 2\n")
    require_fresh_build(package)
    (package / name).write_text("from cython import bint\n")
    with pytest.raises(ImportError, match=name):
        require_fresh_build(package)


def test_a_missing_extension_is_refused(package):
    (package / f"kernel{EXTENSION_SUFFIXES[0]}").unlink()
    with pytest.raises(ImportError, match=r"kernel\.py.*make build"):
        require_fresh_build(package)
