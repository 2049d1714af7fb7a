"""Refuses to run compiled modules that are missing, or older than their sources."""

import json
import re
import zlib
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path

_MANIFEST = Path("native", "manifest.json")
_IMPORTS_CYTHON = re.compile(rb"^(?:import|from) cython\b", re.MULTILINE)


def source_digests(package: Path) -> dict[str, int]:
    """A checksum for each source that goes into an extension, by its path inside the package."""
    digests = {}
    for path in sorted(package.rglob("*.p[xy]*")):
        if path.suffix in (".py", ".pxd"):
            text = path.read_bytes()
            if path.suffix == ".pxd" or _IMPORTS_CYTHON.search(text):
                digests[path.relative_to(package).as_posix()] = zlib.crc32(text)
    return digests


def write_manifest(package: Path, digests: dict[str, int]) -> None:
    (package / _MANIFEST).write_text(json.dumps(digests, indent=1))


def require_fresh_build(package: Path) -> None:
    manifest = package / _MANIFEST
    built = json.loads(manifest.read_text()) if manifest.exists() else {}
    current = source_digests(package)
    stale = {name for name in built.keys() | current.keys() if built.get(name) != current.get(name)}
    stale.update(
        name
        for name in current
        if name.endswith(".py") and not (package / name).with_suffix(EXTENSION_SUFFIXES[0]).exists()
    )
    if stale:
        raise ImportError(f"the compiled engine is missing or stale ({', '.join(sorted(stale))}): run `make build`")
