"""Bytes to text, as editors and spreadsheets on any system save it."""

import codecs
import warnings

from eicp_bench.core.errors import InputError, InputWarning

_MARKS = (  # the little-endian mark of UTF-32 begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def decode(data: bytes, source: str) -> str:
    """The text of `data`, without byte-order marks and with each line end as one line feed.

    What is not UTF-8, UTF-16 or UTF-32 is read as Windows-1252, with a warning. ASCII, and so
    every number, is the same in all such code pages.
    """
    encoding = _wide_encoding(data)
    if encoding is None and b"\0" in data:
        line = data.count(b"\n", 0, data.index(b"\0")) + 1
        raise InputError(f"{source}, line {line}: holds a NUL byte, so it is binary or damaged")
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding is not None:
            raise InputError(f"{source}: is not valid {encoding.upper()}: {error.reason}") from None
        line = data.count(b"\n", 0, error.start) + 1
        message = f"{source}, line {line}: is not UTF-8; read as Windows-1252"
        warnings.warn(message, InputWarning, stacklevel=2)
        text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{source}: holds a NUL character, so it is binary or damaged")
    text = text.replace("\ufeff", "").removesuffix("\x1a")  # DOS ends a file with Ctrl-Z
    # Two carriage returns come from writing Windows line ends to a Windows text stream.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, mostly-ASCII UTF-16 shows as a NUL in every other byte.
    even, odd = data[0:512:2], data[1:512:2]
    for low, high, encoding in ((even, odd, "utf-16-le"), (odd, even, "utf-16-be")):
        if 2 * high.count(0) > len(high) and 10 * low.count(0) < len(low):
            return encoding
    return None
