"""Text encodings. Lines are cut and split as bytes, so a file only has to agree with ASCII on ASCII."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
UNKNOWN = "\N{REPLACEMENT CHARACTER}"
ADVICE = "name the file's encoding with --encoding, such as cp1250, cp1251, gbk or shift_jis"

STRAY_BYTES = re.compile("[\udc80-\udcff]+")
WESTERN_LETTER = "[À-ÖØ-öø-ÿœŒ]"
WESTERN_ALONE = re.compile(f"{WESTERN_LETTER}|[°µ²³€£§±·º‰\u00a0\u2013\u2019]{{1,3}}")
WESTERN_IN_WORD = re.compile(f"[A-Za-z]{WESTERN_LETTER}{{2}}.?|.?{WESTERN_LETTER}{{2}}[a-z]")


def is_wide(encoding: str) -> bool:
    return "a,\n".encode(encoding).removeprefix(codecs.BOM_UTF8) != b"a,\n"


def wide_encoding(start: bytes, declared: str | None) -> str | None:
    """The encoding, if it is one whose line ends are not ASCII's."""
    for mark, encoding in MARKS.items():
        if start.startswith(mark):
            return encoding
    if len(start) >= 4 and start[0] and start[2] and not start[1] and not start[3]:
        return "utf-16-le"
    if len(start) >= 4 and start[1] and start[3] and not start[0] and not start[2]:
        return "utf-16-be"
    return declared if declared and is_wide(declared) else None


class Text:
    """A file's bytes without their byte-order mark, and in UTF-8 if they were in UTF-16 or UTF-32."""

    def __init__(self, chunks: Iterable[bytes], declared: str | None) -> None:
        self.chunks = iter(chunks)
        self.encoding = declared  # of what this gives; final once anything has been given

    def __iter__(self) -> Iterator[bytes]:
        start = b""
        for chunk in self.chunks:
            start += chunk
            if len(start) >= 4:
                break
            if not chunk:
                yield b""
        wide = wide_encoding(start, self.encoding)
        if wide or start.startswith(codecs.BOM_UTF8):
            self.encoding = None
        if wide is None:
            yield start.removeprefix(codecs.BOM_UTF8)
            yield from self.chunks
            return
        # Python's plain "utf-16" refuses a stream with no mark.
        decoder = codecs.getincrementaldecoder(wide if start.startswith(tuple(MARKS)) else unmarked(wide))("replace")
        for chunk in chain([start], self.chunks):
            # An empty chunk means an idle pipe, so half a character must not pass for one.
            if (text := decoder.decode(chunk)) or not chunk:
                yield text.encode()
        if rest := decoder.decode(b"", final=True):
            yield rest.encode()


def unmarked(encoding: str) -> str:
    name = codecs.lookup(encoding).name
    return f"{name}-le" if name in ("utf-16", "utf-32") else name


def decode(raw: bytes, encoding: str | None) -> str:
    """Text, with UNKNOWN for whatever cannot be told.

    With no encoding named it is UTF-8. Other bytes are taken for Windows-1252 only where they read as a Western
    accent or unit sign; whole words of them belong to some other code page, which is not guessed.
    """
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            return raw.decode(encoding, "replace")
        return STRAY_BYTES.sub(as_western, raw.decode("utf-8", "surrogateescape"))


def as_western(run: re.Match[str]) -> str:
    letters = run[0].encode("utf-8", "surrogateescape").decode("cp1252", "replace")
    before, after = run.string[: run.start()][-1:], run.string[run.end() :][:1]
    plausible = WESTERN_ALONE.fullmatch(letters) or WESTERN_IN_WORD.fullmatch(before + letters + after)
    return letters if plausible else UNKNOWN
