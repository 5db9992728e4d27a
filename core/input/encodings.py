"""The text of a file, in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence

from ..support.work import Progress

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gbk", "cp949", "big5", "mac_roman")


def decode(content: bytes, field_names: Sequence[str], progress: Progress) -> str:
    """The text. A legacy code page is the one that spells the `field_names`, or else a guess with a warning."""
    encoding = _marked_encoding(content)
    if encoding:
        return content.decode(encoding, "replace")
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        text = content.decode("utf-8", "replace")
    # Legacy text is next to never valid UTF-8 beyond ASCII, so where most such letters are, the rest is damage.
    damaged = text.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", text)) <= 3 * damaged:
        return _decode_legacy(content, field_names, progress)
    line = text.count("\n", 0, text.index("\ufffd")) + 1
    progress.warn(f"{damaged:,} characters, the first in line {line:,}, are not UTF-8 like the rest. Type them again.")
    return text


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every digit and separator has a zero byte on the same side.
    head = content[:4000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def _decode_legacy(content: bytes, field_names: Sequence[str], progress: Progress) -> str:
    telling_names = [name.strip().casefold() for name in field_names if not name.isascii()]
    for code_page in CODE_PAGES if telling_names else ():
        head = content[:100_000].decode(code_page, "replace").casefold()
        if all(name in head for name in telling_names):
            progress.info(f"The file is not UTF-8. It is read as {code_page}, which spells the fields' names.")
            return content.decode(code_page, "replace")
    # The five bytes that Windows-1252 leaves out stay distinct, so that no two names become one.
    text = content.decode("cp1252", "backslashreplace")
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    if example and "\0" not in text:
        progress.warn(
            f"The file is not UTF-8, so it is read as Windows-1252, which gives '{example[0]}'. If that is misspelt, "
            "save the file as UTF-8."
        )
    return text
