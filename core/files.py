"""Decoding of users' text files, however they were saved.

The fingerprint by which a file is known.
"""

import codecs
import hashlib
import re
from contextlib import suppress
from pathlib import Path

from .errors import InputError

#: Stands for letters whose code page cannot be told.
UNREADABLE = "\ufffd"

_STRAY = re.compile("[\udc80-\udcff]")
# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A word processor's minus and fixed spaces, and the end-of-file mark of DOS.
_LOOKALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}


# What a file is that people may take for a table, by its first bytes.
_SIGNATURES = {
    b"PK\x03\x04": "a spreadsheet or a ZIP archive",
    b"\xd0\xcf\x11\xe0": "a spreadsheet",
    b"%PDF-": "a PDF",
    b"LASF": "a LAS scan",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB ": "a MATLAB file",
    b"\x93NUMPY": "a NumPy array",
}
_START = 2000
_KANA_OR_KANJI = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}")
# UTF-16 with no mark is told by this share of zeros in every other byte.
_MOSTLY = 0.7


def first_bytes(path: Path, limit_mb: float) -> bytes:
    """Return the start of a file, by which its kind is told. A pipe is left unread."""
    return read_bytes(path, limit_mb, count=_START) if path.is_file() else b""


def read_bytes(path: Path, limit_mb: float, count: int | None = None) -> bytes:
    """Return the file, or its first `count` bytes. Refuses one that is larger than `limit_mb`."""
    limit = int(limit_mb * 1e6)
    try:
        with path.open("rb") as stream:
            size = path.stat().st_size
            data = b"" if size > limit else stream.read(count or limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: is larger than {limit_mb:g} MB, the limit for such a file.")
    return data


def read_text(path: Path, limit_mb: float) -> str:
    """Return the file's text, with plain line ends. Bytes that are not Unicode are Windows-1252."""
    data = read_bytes(path, limit_mb)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: is {kind}. Save its content as plain text or CSV.")
    try:
        text = _decode(data)
    except UnicodeDecodeError:
        raise InputError(f"{path}: is cut short or is not text. Save it as UTF-8.") from None
    if "\0" in text:
        raise InputError(
            f"{path}: is not a text file, nor a format that we read. Export it as text."
        )
    for odd, plain in {"\r\n": "\n", "\r": "\n", **_LOOKALIKES}.items():
        text = text.replace(odd, plain)
    return text


def is_japanese(data: bytes) -> bool:
    """Return whether these bytes are text in Shift-JIS or EUC-JP."""
    with suppress(UnicodeDecodeError):
        data.decode("utf-8")
        return False
    for encoding, is_lead in (
        ("cp932", re.compile(b"[\x81-\x9f]")),
        ("euc_jp", re.compile(b"[\xa4\xa5]")),
    ):
        with suppress(UnicodeDecodeError):
            # Western accents also pair up as rare kanji, but never begin with these bytes.
            pairs = _KANA_OR_KANJI.findall(data.decode(encoding))
            if any(is_lead.match(pair.encode(encoding)) for pair in pairs):
                return True
    return False


def _decode(data: bytes) -> str:
    # A design has few letters past ASCII to judge by. charset-normalizer garbled 3 of 24 Western
    # ones that these rules read, and named the wrong code page for 4 of 5 others.
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > _MOSTLY * len(high_bytes):
            return data.decode(encoding)
    text = data.decode("utf-8", errors="surrogateescape")
    strays = len(_STRAY.findall(text)) if not data.isascii() else 0
    if strays and is_japanese(data):
        # The second byte of a letter can be a backslash or a bracket, so whole letters are marked.
        with suppress(UnicodeDecodeError):
            return re.sub("[^\0-\x7f]+", UNREADABLE, data.decode("cp932").replace("\u3000", " "))
    if strays and strays >= len(re.findall("[^\0-\x7f]", text)) / 2:
        # Western text has few accents in a row. A run of them is another script's code page.
        return re.sub("[^\0-\x7f]{4,}", UNREADABLE, data.decode("cp1252", errors="replace"))
    return _STRAY.sub(_western, text) if strays else text


def _western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
