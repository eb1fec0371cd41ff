"""Loads compiled kernels for a copy of the package that is in a zip, from which Python loads no native code."""

from __future__ import annotations

import os
import sys
import tempfile
from contextlib import suppress
from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES, ExtensionFileLoader, ModuleSpec
from pathlib import Path
from pkgutil import get_data
from types import ModuleType

PACKAGE = "walkrank_spark"
KERNELS = f"{PACKAGE}.kernels"


def install_finder() -> bool:
    """Have kernels imported from the zip, if this platform can load the ones that it has."""
    sys.meta_path.append(_Finder)
    try:
        import_module(f"{KERNELS}.step")
    except ImportError:
        sys.meta_path.remove(_Finder)
        return False
    return True


def installed_folders() -> list[str]:
    """The `kernels` folders on Python's path that have this version and these signatures."""
    stubs = (f"kernels/{name}.pyi" for name in ("compress", "interning", "scanning", "step", "texts"))
    ours, folders = {name: get_data(PACKAGE, name) for name in ("version.py", *stubs)}, []
    for entry in sys.path:
        with suppress(OSError):
            if all(Path(entry, PACKAGE, name).read_bytes() == content for name, content in ours.items()):
                folders.append(str(Path(entry, PACKAGE, "kernels")))
    return folders


class _Finder:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        parent, _, kernel = name.rpartition(".")
        for suffix in EXTENSION_SUFFIXES if parent == KERNELS else ():
            with suppress(OSError):
                return ModuleSpec(name, _Loader(name, kernel + suffix, get_data(PACKAGE, f"kernels/{kernel}{suffix}")))
        return None


class _Loader(ExtensionFileLoader):
    """Leaves no file behind, though Spark may kill a worker at any moment."""

    def __init__(self, name: str, file_name: str, library: bytes | None) -> None:
        super().__init__(name, file_name)
        self._library = library or b""

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        if sys.platform == "linux" and hasattr(os, "memfd_create"):
            # A sandbox may forbid the call, or have no /proc.
            with suppress(ImportError, OSError):
                # Never closed: libraries are cached by path, so no other may get this number.
                return self._load_from(Path(f"/proc/self/fd/{os.memfd_create(self.path)}"), spec)
        return self._load_from_disk(spec)

    def _load_from_disk(self, spec: ModuleSpec) -> ModuleType:
        """The library is a file only while it is being opened."""
        # A disk may be mounted so that it runs no code. None stands for the system's temporary folder.
        for parent in [*filter(None, os.environ.get("SPARK_LOCAL_DIRS", "").split(",")), None, "."]:
            try:
                with tempfile.TemporaryDirectory(prefix="walkrank-", dir=parent, ignore_cleanup_errors=True) as folder:
                    return self._load_from(Path(folder, self.path).absolute(), spec)
            except (ImportError, OSError) as error:
                cause = error
        raise ImportError(f"{self.path} cannot be loaded here: {cause}", name=self.name)

    def _load_from(self, path: Path, spec: ModuleSpec) -> ModuleType:
        path.write_bytes(self._library)
        spec.origin = str(path)
        return super().create_module(spec)
