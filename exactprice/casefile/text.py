"""From the bytes of a file, however it was saved, to its text."""

import codecs
import re
from pathlib import Path

from exactprice import limits
from exactprice.errors import InputError, quoted

_MARKS = (  # UTF-32 first, as its mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path) -> bytes:
    """The file, unless it is past the limit on size."""
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    if len(data) > limits.FILE_BYTES:
        limits.require(max(len(data), path.stat().st_size), limits.FILE_BYTES, "bytes")
    return data


def as_text(data: bytes, notes: list[str], encoding: str | None = None) -> str:
    """The text, with no byte-order mark and with `\\n` ending its lines."""
    text = _decode(data, notes, encoding)
    if "\0" in text:
        raise InputError("this is not a text file")
    text = re.sub("\r+\n|\r", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
    fenced = re.fullmatch(r"\s*```\w*(\n.*\n)```\s*", text, re.DOTALL)  # as copied from a web page
    return fenced[1] if fenced else text


def _decode(data: bytes, notes: list[str], encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(data)
    try:
        return data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"there is no encoding {quoted(encoding)}") from None
    except UnicodeError:
        if encoding:
            raise InputError(f"the file is not valid {encoding}. Save it again as UTF-8") from None
    notes.append(
        "the file is not UTF-8, and was read in the Western Windows code page. If names look "
        "wrong, save it as UTF-8 or name its code page, as in --encoding cp1251."
    )
    # Only the bytes that are not UTF-8, so that one stray byte does not spoil the rest.
    return re.sub("[\udc80-\udcff]", _western, data.decode("utf-8", "surrogateescape"))


def _western(escaped: re.Match[str]) -> str:
    byte = ord(escaped[0]) - 0xDC00
    return bytes([byte]).decode("cp1252", "ignore") or chr(byte)


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 with no mark shows by the zero half of every ASCII character."""
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 4 <= len(data[:400]):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"
