"""Users' files: bounded reading, text decoding, and digests."""

import hashlib
import re
from pathlib import Path

from charset_normalizer import from_bytes

from .errors import InputError

# Replaces letters that were saved in an encoding that is not supported.
UNREADABLE = "\ufffd"

# Only these put zero bytes in text. Without that rule, dense ASCII can pass for Chinese in UTF-16.
_WIDE = ["utf_16", "utf_16_le", "utf_16_be", "utf_32"]
# Latin-1 takes the five bytes that Windows-1252 lacks, so that a comment never blocks a file.
_WESTERN = ["cp1252", "latin_1"]
# What another script, or UTF-8 in a mixed file, turns into when it is read as Western text.
_MOJIBAKE = re.compile("[^\0-\x7f]{4,}|[\x80-\x9f\u201a\u0192]|[\xc2-\xc5\xce\xe2][^\0-\x7f]")

# A word processor's minus and fixed spaces, and the end-of-file mark of DOS.
_LOOKALIKES = {"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\ufeff": "", "\u200b": "", "\x1a": ""}


# The first bytes of binary files that people mistake for a table.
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
_HEAD_BYTES = 2000

# Every user's file that this process has read, with the time at which it was last changed.
_files_read = set[tuple[Path, int]]()


def first_bytes(path: Path, limit_mb: float) -> bytes:
    """Return the first bytes of a file, which identify its format. A pipe is left unread."""
    return read_bytes(path, limit_mb, count=_HEAD_BYTES) if path.is_file() else b""


def read_bytes(path: Path, limit_mb: float, count: int | None = None) -> bytes:
    """Return the file, or its first `count` bytes. Refuses one that is larger than `limit_mb`."""
    limit = int(limit_mb * 1e6)
    try:
        with path.open("rb") as stream:
            status = path.stat()
            size = status.st_size
            _files_read.add((path.absolute(), status.st_mtime_ns))
            data = b"" if size > limit else stream.read(count or limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{path}: is larger than {limit_mb:g} MB, the limit for such a file.")
    return data


def read_text(path: Path, limit_mb: float) -> str:
    """Return the text of a file in Unicode or Windows-1252, with plain line ends."""
    data = read_bytes(path, limit_mb)
    for signature, kind in _SIGNATURES.items():
        if data.startswith(signature):
            raise InputError(f"{path}: is {kind}. Save its content as plain text or CSV.")
    # Tables of numbers look like noise to the library, so its limit on noise is lifted.
    encodings = _WIDE if b"\0" in data else ["utf_8", *_WESTERN]
    matches = from_bytes(data, cp_isolation=encodings, threshold=100, preemptive_behaviour=False)
    match = min(matches, key=lambda found: found.encoding in _WESTERN, default=None)
    if match is None or "\0" in str(match):
        raise InputError(
            f"{path}: is not a text file, nor a format that we read. Export it as UTF-8 text."
        )
    text = _MOJIBAKE.sub(UNREADABLE, str(match)) if match.encoding in _WESTERN else str(match)
    for odd, plain in {"\r\n": "\n", "\r": "\n", **_LOOKALIKES}.items():
        text = text.replace(odd, plain)
    return text


def was_read(path: Path) -> bool:
    """Return whether this process read the file as it now is, under any of its names."""
    changed = path.stat().st_mtime_ns
    return any(
        when == changed and read.exists() and read.samefile(path) for read, when in [*_files_read]
    )


def sha256(path: Path) -> str:
    """Return a file's SHA-256 digest in hexadecimal."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
