"""From a file as people save it to lines of text, and the error that names one of them."""

from __future__ import annotations

import codecs
import gzip
import math
import re
import zlib
from pathlib import Path

from ipmlib.memory import TooLarge, require

SIZE_LIMIT = 256 * 2**20  # bytes, after decompression
OTHER_ARCHIVES = {b"BZh": "bzip2", b"\xfd7zXZ": "xz", b"PK\x03\x04": "zip"}
CONTROLS = [chr(code) for code in (*range(9), *range(14, 26), *range(27, 32))]


class FileFormatError(ValueError):
    """A problem file cannot be read.

    Attributes
    ----------
    cause : str
    line : int or None
        The number of the line at fault, from 1, if there is one.
    path : str
    """

    def __init__(self, cause: str, line: int | None = None, path: str = "") -> None:
        super().__init__(cause, line, path)
        self.cause, self.line, self.path = cause, line, path

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.path, f"line {self.line}" if self.line else ""]))
        return f"{place}: {self.cause}" if place else self.cause


class FileWarning(UserWarning):
    """A file was read, but in a way that its author may not have meant."""


def read_lines(path: Path) -> list[str]:
    """Return the lines of a plain or gzipped file in UTF-8, UTF-16 or Latin-1."""
    text = _decode(_read_bytes(path))
    if "\r" in text:
        is_windows = text.count("\r") == text.count("\r\n")  # and then a replacement is quicker
        text = text.replace("\r", "") if is_windows else re.sub(r"\r+\n|\r", "\n", text)
    # One search for each is ten times as quick as a regular expression.
    if places := [place for place in map(text.find, CONTROLS) if place >= 0]:
        line = text.count("\n", 0, min(places)) + 1
        raise FileFormatError("this is not a text file, nor a gzipped one", line)
    # Not splitlines, which also breaks at characters that Latin-1 text may hold.
    return text.rstrip("\x1a\n").split("\n")


def _read_bytes(path: Path) -> bytes:
    too_large = FileFormatError(
        f"the file is larger than the limit of {SIZE_LIMIT // 2**20} MiB after decompression"
    )
    if path.stat().st_size > SIZE_LIMIT:
        raise too_large
    with path.open("rb") as file:
        for signature, name in OTHER_ARCHIVES.items():
            if file.peek(10).startswith(signature):
                raise FileFormatError(f"this is a {name} archive: unpack it, or use gzip")
        if file.peek(2)[:2] != b"\x1f\x8b":
            data = file.read(SIZE_LIMIT + 1)
        else:
            data = _decompress(gzip.GzipFile(fileobj=file))
    if len(data) > SIZE_LIMIT:
        raise too_large
    return data


def _decompress(file: gzip.GzipFile) -> bytes:
    data = bytearray()
    try:
        while len(data) <= SIZE_LIMIT and (chunk := file.read1(2**20)):
            data += chunk
    except (EOFError, gzip.BadGzipFile, zlib.error) as error:
        cause = f"the gzip data is cut off or damaged ({error})"
        raise FileFormatError(cause, data.count(b"\n") + 1) from None
    return bytes(data)


def _decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:  # UTF-16 with no mark: the first character is ASCII
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            return data.decode("utf-8")
        except UnicodeDecodeError:
            return data.decode("latin-1")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FileFormatError(f"the {encoding} text is cut off or damaged", line) from None


def shown(text: str) -> str:
    """Quote a piece of a file for a message, briefly and without control characters."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def number(text: str, line: int, *, finite: bool = True) -> float:
    """Return the number in a field. Fortran's exponent letter D is accepted."""
    try:
        value = float(text)
    except ValueError:
        try:
            value = float(text.replace("D", "e").replace("d", "e"))
        except ValueError:
            value = math.nan
    if math.isnan(value) or "_" in text:
        raise FileFormatError(f"expected a number, but found {shown(text)}", line)
    if finite and math.isinf(value):
        raise FileFormatError(f"expected a finite number, but found {shown(text)}", line)
    return value


def integer(text: str, line: int) -> int:
    """Return the whole number in a field."""
    if not (value := number(text, line)).is_integer():
        raise FileFormatError(f"expected a whole number, but found {shown(text)}", line)
    return int(value)


def check_room(size: float, line: int) -> None:
    """Refuse a file whose sizes, declared on this line, call for more bytes than there are."""
    try:
        require(size, "a problem of this size")
    except TooLarge as error:
        raise FileFormatError(str(error), line) from None
