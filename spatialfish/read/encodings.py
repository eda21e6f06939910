"""From bytes to text: by the marks that a file bears, or else by a guess that is reported."""

import codecs
import re
import unicodedata

from spatialfish.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SAMPLE_BYTES = 1 << 22
_ESCAPED = re.compile("[\udc80-\udcff]+")
# The pairs of bytes in which each East Asian code keeps its everyday characters and punctuation.
# Korean comes first: its range lies inside the Chinese one, which real Chinese text soon leaves.
_EVERYDAY = {
    "cp949": rb"[\xa1\xa3\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "euc_jp": rb"[\xa1\xa3-\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp950": rb"[\xa1\xa4-\xc6][\x40-\x7e\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}
# No doubled consonant at its start, and at its end none or one of k, n, l, m, p and ng.
_PLAIN_SYLLABLE = re.compile(
    "[^\u1101\u1104\u1108\u110a\u110d].[\u11a8\u11ab\u11af\u11b7\u11b8\u11bc]?"
)
# What spreadsheets save in. Left to choose among all codes, a detector picks rare ones by chance.
_IN_USE = [*_EVERYDAY, *(f"cp{page}" for page in (437, 850, 866, 874, *range(1250, 1259)))]
_IN_USE += ["mac_roman", "koi8_r"]


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, str | None]:
    r"""Return the text in some bytes, and the encoding if it had to be guessed.

    >>> decode("Île".encode("utf-16"), "a.csv"), decode(b"caf\xe9", "a.csv")
    (('Île', None), ('café', 'cp1252'))
    """
    marked = next((_MARKS[mark] for mark in _MARKS if data.startswith(mark)), None)
    even, odd = data[:2000:2].count(0), data[1:2000:2].count(0)
    if not marked and max(even, odd) > len(data[:2000]) / 4 > 10 * min(even, odd):
        marked = "utf-16-le" if odd > even else "utf-16-be"
    guess = None
    try:
        text = data.decode(marked or encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"Unknown encoding {encoding!r}.", "Give a name such as cp1252 or shift_jis."
        ) from None
    except UnicodeError:
        if marked or encoding:
            raise InputError(
                f"{name} is not valid {marked or encoding} text.", "Save it again as UTF-8."
            ) from None
        text, guess = _guessed(data.removeprefix(codecs.BOM_UTF8))
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(
            f"{name} is not text (line {line} holds a NUL byte), nor another kind of file that "
            "spatialfish reads.",
            "Save it again as CSV, Excel, Parquet or GeoPackage.",
        )
    return text, guess


def _guessed(data: bytes) -> tuple[str, str]:
    """Decode bytes that are not valid UTF-8, and say how."""
    lines = [line for line in data[:_SAMPLE_BYTES].splitlines() if not line.isascii()][:500]
    sample = b"\n".join(lines)
    as_utf8 = sample.decode(errors="replace")
    strays = as_utf8.count("\ufffd")
    # Western text has its accents one or two at a time, and hardly uses the bytes 0x81 to 0x90.
    runs = re.findall(rb"[\x80-\xff]{3}|[\x81-\x84\x86-\x8b\x8d-\x90]", sample)
    western = 8 * len(runs) <= strays
    if not western and (encoding := _east_asian(sample)):
        return data.decode(encoding, errors="replace"), encoding
    if sum(not letter.isascii() for letter in as_utf8) >= 2 * strays:  # files pasted together
        escaped = data.decode(errors="surrogateescape")
        return _ESCAPED.sub(_as_western, escaped), "UTF-8 mixed with cp1252" if lines else "cp1252"
    encoding = "cp1252" if western else _detected(sample)
    return data.decode(encoding, errors="replace"), encoding


def _east_asian(sample: bytes) -> str | None:
    """Return the code in which nearly every character is an everyday one, if there is one.

    A table has too few words for a detector of languages, which takes Chinese for Korean.
    """

    def everyday_share(encoding: str) -> float:
        try:
            letters = [letter for letter in sample.decode(encoding) if not letter.isascii()]
        except UnicodeError:
            return 0
        usual = {
            own for own in set(letters) if re.fullmatch(_EVERYDAY[encoding], own.encode(encoding))
        }
        return sum(letter in usual for letter in letters) / max(len(letters), 1)

    best = max(_EVERYDAY, key=everyday_share)
    if best == "cp949" and not _sounds_korean(sample.decode(best, errors="ignore")):
        best = "gb18030"
    return best if everyday_share(best) > 0.8 else None


def _sounds_korean(text: str) -> bool:
    """Tell Korean by the spaces between its words, or by the plain syllables of its names."""
    if re.search("[가-힣] [가-힣]", text):
        return True
    syllables = [unicodedata.normalize("NFD", own) for own in set(re.findall("[가-힣]", text))]
    return 2 * sum(bool(_PLAIN_SYLLABLE.fullmatch(own)) for own in syllables) > len(syllables)


def _detected(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    worded = re.findall(rb"[A-Za-z]*[\x80-\xff][\x40-\xff]*", sample)  # digits tell it nothing
    best = from_bytes(b" ".join(worded), cp_isolation=_IN_USE).best()
    return best.encoding if best else "cp1252"


def _as_western(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")
