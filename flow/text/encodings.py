"""Text as Windows, macOS and spreadsheets save it."""

import codecs
import re

from flow.text.messages import _
from flow.text.problems import InputError, Place, Problems

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {"cp1252": "Windows-1252", "mac_roman": "Mac Roman", "cp850": "MS-DOS 850"}
_USUAL = frozenset("äöüÄÖÜßàâçéèêëîïôùûœÀÂÇÉÈÊÔìòáíóúñ’‘–—«»°²³\xa0€§·×")
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]")
_STRAY_BYTES = re.compile(r"[\udc80-\udcff]+")
_ASCII = bytes(range(128))
_SAMPLE = 100_000


def decode(data: bytes, place: Place, problems: Problems) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252. Any other reading gets a warning."""
    try:
        text = _decode(data, place, problems)
    except UnicodeError:
        raise InputError(_("The file's text is damaged or cut short. Save it again as UTF-8."), place) from None
    # Old programs end a file with Ctrl-Z, and files that were joined have a byte-order mark inside.
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError(_("This is not a text file. Save it again as UTF-8."), place)
    return text


def _decode(data: bytes, place: Place, problems: Problems) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return data.decode("utf-16-be" if even > odd else "utf-16-le")
    try:
        return data.decode()
    except UnicodeDecodeError:
        pass
    if _UTF8_LETTER.search(data):
        problems.warn(place, _("The file mixes UTF-8 and Windows-1252. Check the accents in its names."), "encoding")
        return _STRAY_BYTES.sub(_in_windows_1252, data.decode(errors="surrogateescape"))
    beyond_ascii = data.translate(None, _ASCII)[:_SAMPLE]
    usual = {page: sum(map(_USUAL.__contains__, beyond_ascii.decode(page, "replace"))) for page in _CODE_PAGES}
    page = max(usual, key=usual.__getitem__)
    if page != "cp1252" or usual[page] < len(beyond_ascii):
        message = _(
            "The file is not in UTF-8, and was read as {encoding}. If its accents look wrong, save it as UTF-8.",
            encoding=_CODE_PAGES[page],
        )
        problems.warn(place, message, "encoding")
    return data.decode(page)


def _in_windows_1252(stray: re.Match[str]) -> str:
    return stray[0].encode(errors="surrogateescape").decode("cp1252")
