"""Output files: their formats, and writing them whole or not at all."""

import os
from collections.abc import Sequence
from pathlib import Path

from exactprice.errors import InputError

_ENDINGS = {
    ".txt": "text",
    ".md": "markdown",
    ".markdown": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".htm": "html",
    ".csv": "csv",
    ".json": "json",
}


def format_of(path: Path, formats: Sequence[str]) -> str:
    """The format that a file's ending names; the first of `formats` if it has no ending."""
    ending = path.suffix.lower()
    if ending and _ENDINGS.get(ending) not in formats:
        known = ", ".join(end for end, name in _ENDINGS.items() if name in formats)
        raise InputError(f"the ending {ending} names no format. Use {known}, or give --format")
    return _ENDINGS.get(ending, formats[0])


def write_file(path: Path, content: str | bytes, make_folder: bool = False) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    data = content.encode("utf-8", "backslashreplace") if isinstance(content, str) else content
    try:
        if make_folder:
            path.parent.mkdir(exist_ok=True)
        if path.exists() and not path.is_file():  # a device or a pipe cannot be replaced
            path.write_bytes(data)
            return
        target = path.resolve()
        draft = target.with_name(f".exactprice-{os.urandom(6).hex()}.part")
        try:
            draft.write_bytes(data)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
