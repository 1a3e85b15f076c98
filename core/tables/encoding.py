"""Which encoding a text file has."""

import codecs

from django.utils.translation import gettext as _

from core.errors import Refused
from core.tables.files import Part

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What Excel writes for CSV, CSV (Macintosh) and CSV (MS-DOS). The first wins a tie.
_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
_USUAL = {
    **dict.fromkeys("èêíîóôúûäáàâçñßÉËÖÜÇ²°’‘“”–\N{NO-BREAK SPACE}", 1),
    **dict.fromkeys("éëïöü€³", 2),
}


def detect_encoding(part: Part, chosen: str = "") -> str:
    head = part.head()
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    if chosen:
        try:
            b"    ".decode(chosen, errors="ignore")
        except (LookupError, ValueError):
            raise Refused(_("There is no encoding “%(name)s”.") % {"name": chosen}) from None
        return chosen
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    if b"\0" in head or head.startswith(b"%PDF"):
        raise Refused(_("%(file)s is neither text nor a workbook.") % {"file": part.name})
    with part.path.open("rb") as stream:
        while chunk := stream.read(1 << 20) + stream.readline(1 << 20):
            if not chunk.isascii():
                # More letters than faults is UTF-8 with damage, which reading it then reports.
                text = chunk.decode(errors="replace")
                faults = text.count("\N{REPLACEMENT CHARACTER}")
                letters = len(text) - len(text.encode("ascii", errors="ignore")) - faults
                return "utf-8" if letters >= faults else _code_page(chunk)
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """The one that gives most characters that Dutch text has. General detectors need more text than a header."""
    high = bytes(byte for byte in sample if byte > 127)
    return max(
        _CODE_PAGES, key=lambda page: sum(_USUAL.get(letter, 0) for letter in high.decode(page, errors="replace"))
    )


def read_text(part: Part, chosen: str = "") -> str:
    encoding = detect_encoding(part, chosen)
    try:
        return part.content().decode(encoding)
    except UnicodeError as error:
        raise undecodable(part, encoding) from error


def undecodable(part: Part, encoding: str) -> Refused:
    return Refused(
        _("%(file)s is not valid %(encoding)s. Save it as UTF-8, or name its encoding.")
        % {"file": part.name, "encoding": encoding}
    )
