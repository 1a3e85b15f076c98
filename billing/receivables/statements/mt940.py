"""SWIFT MT940, with the ways in which Dutch banks fill in its free field 86."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from billing.receivables.statements.parsed import (
    Entry,
    ParsedStatement,
    Payment,
    parse_amount,
    real_reference,
    require_euro,
)
from core.tables import Faults
from core.tables.faults import BadCell, shown

_TAG = re.compile(r"(?:.*\{4:)?[ \t\x01]*:(20|21|25P?|28C?|60[FM]|61|62[FM]|64|65|86|940):(.*)")
_BALANCE = re.compile(r"([CD])([0-9]{6})([A-Z]{3})([0-9,.]+)")
_ENTRY = re.compile(r"([0-9]{6})([0-9]{4}| {4})?(R?[CD])[A-Z]?([0-9,.]+)[NFS](.{0,3})(.*)")
_CODE_WORD = re.compile(
    r"/(ADDR|BENM|BIC|CHGS|CNTP|CSID|EREF|EXCH|IBAN|ID|IREF|ISDT|MARF|NAME|NRTX|ORDP|PREF|PURP|REMI|RTRN|SVCL|TRCD"
    r"|TRTP|ULTB|ULTC|ULTD)/"
)
_IBAN = re.compile(r"\b[A-Z]{2}[0-9]{2}[A-Z0-9]{4}[0-9]{6}[A-Z0-9]{0,20}\b")
_LINE_WIDTH = 65
# A line this long was cut by the bank, perhaps within a word.
_FULL_LINE = _LINE_WIDTH - len(":86:")
_LONGEST_FIELD = 10_000


@dataclass
class Field:
    row: int
    tag: str
    lines: list[str]


def read_mt940(text: str, faults: Faults) -> list[ParsedStatement]:
    groups: list[list[Field]] = []
    for field in _fields(text):
        # An entry outside any statement starts a group too, so that it is refused rather than skipped.
        if field.tag == "20" or (not groups and field.tag != "940"):
            groups.append([])
        if groups:
            groups[-1].append(field)
    return [statement for fields in groups if (statement := _statement(fields, faults))]


def _fields(text: str) -> Iterator[Field]:
    field = None
    for row, padded in enumerate(re.split(r"\r\n|\r|\n", text), 1):
        # A space at the end counts only where the bank cut a full line just after it.
        line = padded.rstrip()
        line += " " if len(line.removeprefix(":86:")) + 1 in (_FULL_LINE, _LINE_WIDTH) and line != padded else ""
        if tagged := _TAG.match(line[:_LONGEST_FIELD]):
            if field:
                yield field
            field = Field(row, tagged[1], [tagged[2]])
        elif field and line.strip():
            field.lines.append(line)
    if field:
        yield field


def _statement(fields: list[Field], faults: Faults) -> ParsedStatement | None:
    at = fields[0]
    try:
        accounts, openings, closings = ([each for each in fields if each.tag[:2] == tag] for tag in ("25", "60", "62"))
        if len(accounts) != 1 or not accounts[0].lines[0].strip():
            raise BadCell(_("the statement names no account."))
        if len(openings) != 1 or len(closings) != 1:
            raise BadCell(_("the statement lacks its opening or closing balance."))
        opening, closing = _balance(at := openings[0]), _balance(at := closings[0])
    except BadCell as cause:
        faults.add(str(cause), row=at.row)
        return None
    account = accounts[0].lines[0].strip().removesuffix("EUR").strip()
    statement = ParsedStatement(fields[0].row, fields[0].lines[0].strip(), account, *opening, *closing)
    described: list[tuple[Field, list[str]]] = []
    for field in fields[: fields.index(closings[0])]:
        if field.tag == "61":
            described.append((field, []))
        elif field.tag == "86" and described:
            described[-1][1].extend(field.lines)
    for field, description in described:
        try:
            statement.entries.append(_entry(field, description, statement))
        except BadCell as cause:
            faults.add(str(cause), row=field.row)
    return statement


def _balance(field: Field) -> tuple[date, Decimal]:
    text = field.lines[0].strip()
    if not re.search(r"[,.][0-9]{2}", text):
        text = "".join(line.strip() for line in field.lines[:2])
    if not (found := _BALANCE.match(text)):
        raise BadCell(_("“%(value)s” is not a balance.") % {"value": shown(field.lines[0])})
    require_euro(found[3])
    return _date(found[2]), parse_amount(found[4], is_debit=found[1] == "D")


def _date(text: str) -> date:
    try:
        return date(2000 + int(text[:2]), int(text[2:4]), int(text[4:]))
    except ValueError:
        raise BadCell(_("“%(value)s” is not a valid date or time.") % {"value": text}) from None


def _entry(field: Field, description: list[str], statement: ParsedStatement) -> Entry:
    # The second line is normally a subfield of its own, but some exports break a line anywhere.
    if not (found := _ENTRY.match(field.lines[0].lstrip()) or _ENTRY.match("".join(field.lines[:3]).lstrip())):
        raise BadCell(_("“%(value)s” is not an entry.") % {"value": shown(field.lines[0])})
    value_day, booking_day, side, amount, kind, references = found.groups()
    # RC reverses a credit, so it takes money out.
    payment = Payment(parse_amount(amount, is_debit=side in ("D", "RC")), is_reversal=side[0] == "R" or kind == "RTI")
    _describe(payment, description)
    if not payment.iban and (iban := _IBAN.search(" ".join([*field.lines[1:], payment.text]))):
        payment.iban = iban[0]
    reference = real_reference(references.partition("//")[0])
    if reference and reference not in payment.text:
        payment.text = f"{payment.text} {reference}".strip()
    return Entry(_booking_date(_date(value_day), (booking_day or "").strip(), statement), [payment])


def _booking_date(value_date: date, month_and_day: str, statement: ParsedStatement) -> date:
    if not month_and_day:
        # A value date may lie outside the statement; the booking cannot.
        return value_date if statement.opening_date <= value_date <= statement.closing_date else statement.closing_date
    # It has no year, and around New Year that is not the value date's.
    days = []
    for year in range(value_date.year - 1, value_date.year + 2):
        with suppress(ValueError):
            days.append(date(year, int(month_and_day[:2]), int(month_and_day[2:])))
    if not days:
        raise BadCell(_("“%(value)s” is not a valid date or time.") % {"value": month_and_day})
    return min(days, key=lambda day: abs(day - value_date))


def _describe(payment: Payment, lines: list[str]) -> None:
    joined = "".join(lines)[:_LONGEST_FIELD].strip()
    if _CODE_WORD.match(joined):
        _read_code_words(payment, joined)
    elif re.match(r"[0-9]{3}>[0-9]{2}", joined):
        # Triodos numbers its subfields, and runs the text on through those from 20 to 29.
        payment.text = "".join(re.findall(r">2[0-9]([^>]*)", joined))
    else:
        payment.text = "".join(line if len(line) >= _FULL_LINE else f"{line} " for line in lines)[:_LONGEST_FIELD]
        if reference := re.search(r"(?i)\bkenmerk: *(\S+)", payment.text):
            payment.end_to_end_id = real_reference(reference[1])


def _read_code_words(payment: Payment, text: str) -> None:
    pieces = _CODE_WORD.split(text)
    values: dict[str, str] = {}
    for word, value in zip(pieces[1::2], pieces[2::2], strict=True):
        values.setdefault(word, value)
    # ING gives the counterparty as account/BIC/name/city.
    iban, _bic, name, *_rest = [*values.get("CNTP", "").split("/"), "", ""]
    values = {word: value.strip("/ ") for word, value in values.items()}
    payment.name, payment.iban = name or values.get("NAME", ""), iban or values.get("IBAN", "")
    payment.text = re.sub(r"^(USTD/*|STRD/[A-Z]*/)", "", values.get("REMI", ""))
    payment.end_to_end_id = real_reference(values.get("EREF", ""))
    payment.batch_reference = real_reference(values.get("PREF", ""))
    payment.mandate_reference = values.get("MARF", "")
    payment.return_code = values.get("RTRN", "")
    payment.is_reversal = payment.is_reversal or "RTRN" in values
