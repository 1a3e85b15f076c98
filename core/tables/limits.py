"""What a file may be at most. A month of 10,000 connections is about 1.5 GB and 30 million rows."""

from django.utils.translation import gettext as _

from core.errors import Refused

MEGABYTE = 1_000_000

FILE_BYTES = 8_000 * MEGABYTE
UNPACKED_BYTES = 8_000 * MEGABYTE
ARCHIVE_FILES = 1_000
# Meter data deflates about ten times. Far beyond that an archive is not data, and is refused without unpacking it all.
PACKING_RATIO = 300
ROWS = 150_000_000
LINE_CHARACTERS = 1_000_000
# These are read whole, so their limits are lower: workbooks, XML and JSON, and tables other than interval data.
WORKBOOK_UNPACKED_BYTES = 400 * MEGABYTE
WORKBOOK_CELLS = 20_000_000
DOCUMENT_BYTES = 100 * MEGABYTE
SMALL_TABLE_ROWS = 2_000_000


def check_size(name: str, size: int, limit: int) -> None:
    if size > limit:
        raise Refused(
            _("%(file)s is larger than the limit of %(limit)s MB. Split it.")
            % {"file": name, "limit": limit // MEGABYTE}
        )


def check_rows(name: str, rows: int, limit: int) -> None:
    if rows > limit:
        raise Refused(
            _("%(file)s has more than the limit of %(limit)s rows. Split it.") % {"file": name, "limit": limit}
        )
