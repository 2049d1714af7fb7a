"""The AMPL solver as one executable file: the client package, zipped."""

import io
import zipfile
from functools import cache
from pathlib import Path

import pivotry


@cache
def shim_archive() -> bytes:
    package, file = Path(pivotry.__file__).parent, io.BytesIO()
    file.write(b"#!/usr/bin/env python3\n")
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("__main__.py", "from pivotry.ampl.shim import main\n\nraise SystemExit(main())\n")
        for source in sorted(package.rglob("*.py")):
            archive.writestr(source.relative_to(package.parent).as_posix(), source.read_bytes())
    return file.getvalue()
