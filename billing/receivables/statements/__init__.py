"""Reading bank statements. Which format a file has follows from its content."""

from django.utils.translation import gettext as _

from billing.receivables.statements.camt import read_camt
from billing.receivables.statements.mt940 import read_mt940
from billing.receivables.statements.parsed import ParsedStatement
from core import formats
from core.errors import Refused
from core.tables import Faults, File
from core.tables.encoding import read_text
from core.tables.faults import shown
from core.tables.files import Part


def read_statements(file: File, encoding: str = "") -> list[ParsedStatement]:
    """Oldest first. One statement that is not in euro or misses its closing balance refuses the whole file."""
    statements = [statement for part in file.parts for statement in _read_part(part, encoding)]
    return sorted(statements, key=lambda statement: statement.closing_date)


def _read_part(part: Part, encoding: str) -> list[ParsedStatement]:
    faults = Faults(part.name)
    text = "" if part.is_workbook else read_text(part, encoding).lstrip("\ufeff")
    statements = read_camt(text, faults) if text.lstrip().startswith("<") else read_mt940(text, faults)
    faults.check()
    if not statements:
        raise Refused(_("%(file)s holds no bank statement in camt.053 or MT940.") % {"file": part.name})
    for statement in statements:
        if (reached := statement.opening_balance + statement.total) != statement.closing_balance:
            figures = {
                "reference": shown(statement.reference),
                "reached": formats.euro(reached),
                "stated": formats.euro(statement.closing_balance),
            }
            cause = _(
                "statement %(reference)s does not reach its closing balance: its entries lead to %(reached)s, "
                "and it states %(stated)s."
            )
            faults.add(cause % figures, row=statement.row)
    faults.check()
    return statements
