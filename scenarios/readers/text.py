"""Bytes to text, for every reader of text files."""

import codecs

from engine.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_notes(content: bytes) -> list[str]:
    """A file does not say which older encoding it has, so say which one was taken."""
    is_unicode = content.startswith(tuple(mark for mark, _ in _MARKS)) or 0 in content[:400]
    if is_unicode or content.decode(errors="ignore").encode() == content:
        return []
    return ["The text was read as Windows-1252. If names look wrong, save the file as UTF-8."]


def decode(content: bytes) -> str:
    """Text with plain newlines: Unicode where the bytes show it, and Windows-1252 otherwise."""
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    head = content[:400]
    if not encodings and head.count(0) > len(head) / 4:
        encodings = ["utf-16-be" if head[0::2].count(0) > head[1::2].count(0) else "utf-16-le"]
    for encoding in encodings or ["utf-8", "cp1252", "latin-1"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.lstrip("\ufeff").rstrip("\x1a\x00")
        if "\x00" not in text:
            return text.replace("\r\n", "\n").replace("\r", "\n")
    raise InputError("This is not a text file, or it is cut off.")
