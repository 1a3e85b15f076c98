import re
import unicodedata
from datetime import date

from dateutil.easter import easter
from django.utils.translation import gettext as _
from stdnum import iban

from core.errors import Refused
from core.periods import DAY
from core.tables.faults import shown

# Elsewhere in SEPA a payment must also carry a BIC and an address.
_EEA = "AT BE BG CY CZ DE DK EE ES FI FR GR HR HU IE IS IT LI LT LU LV MT NL NO PL PT RO SE SI SK"
_UNACCENTED = str.maketrans({"&": "+", "ß": "ss", "ø": "o", "Ø": "O", "æ": "ae", "ł": "l", "Ł": "L", "’": "'"})


def checked_iban(text: str) -> str:
    if not (text.replace("\N{NO-BREAK SPACE}", " ").isascii() and iban.is_valid(compact := "".join(text.split()))):
        raise Refused(_("%(value)s is not a valid %(field)s.") % {"value": shown(text), "field": "IBAN"})
    account: str = iban.compact(compact)
    if account[:2] not in _EEA.split():
        raise Refused(_("%(iban)s is not an account in the European Economic Area.") % {"iban": account})
    return account


def sepa_text(text: str, length: int) -> str:
    """In the basic Latin characters that every bank in SEPA must accept."""
    letters = unicodedata.normalize("NFKD", text.translate(_UNACCENTED))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.sub(r"[^A-Za-z0-9/?:().,'+-]", " ", bare).split())[:length].strip()


def is_identifier(text: str) -> bool:
    return bool(re.fullmatch(r"(?!/)(?!.*//)[A-Za-z0-9/?:().,'+-]{1,35}(?<!/)", text))


def bank_day_from(day: date) -> date:
    """This day, or the next on which the euro's settlement system (TARGET) is open."""
    closed = {easter(day.year) - 2 * DAY, easter(day.year) + DAY}
    while day.weekday() >= 5 or day in closed or (day.month, day.day) in ((1, 1), (5, 1), (12, 25), (12, 26)):
        day += DAY
    return day


def bank_day_before(day: date) -> date:
    day -= DAY
    while bank_day_from(day) != day:
        day -= DAY
    return day
