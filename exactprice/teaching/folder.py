"""Writing several new files to a folder: all of them or none, and never over anything."""

import os
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from exactprice.errors import InputError


def write_new_files(folder: Path, files: Mapping[str, str | bytes]) -> list[Path]:
    """The names may have folders in them, which are made as needed."""
    paths = [folder / name for name in files]
    if taken := [path for path in paths if os.path.lexists(path)]:
        others = f", and so do {len(taken) - 1} more" * (len(taken) > 1)
        raise InputError(f"{taken[0]} exists{others}. Nothing was written: choose another folder")
    with ExitStack() as undo:
        try:
            for path, content in zip(paths, files.values(), strict=True):
                for parent in reversed(path.parents):
                    if not parent.exists():
                        parent.mkdir()
                        undo.callback(_remove, parent)
                with path.open("xb") as file:  # which also refuses one that has just appeared
                    undo.callback(_remove, path)
                    file.write(content.encode() if isinstance(content, str) else content)
        except OSError as error:
            problem = f"cannot write {path}: {error.strerror}"
            raise InputError(f"{problem}. Nothing was written") from None
        undo.pop_all()
    return paths


def _remove(path: Path) -> None:
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
