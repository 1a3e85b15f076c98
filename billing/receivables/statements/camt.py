"""ISO 20022 camt.053, in the versions from 001.02 on."""

import re
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from lxml import etree

from billing.receivables.statements.parsed import (
    Entry,
    ParsedStatement,
    Payment,
    parse_amount,
    real_reference,
    require_euro,
)
from core.dutch_calendar import AMSTERDAM
from core.money import ZERO
from core.tables import Faults
from core.tables.dates import FIRST_YEAR, LAST_YEAR
from core.tables.faults import BadCell, shown

Element = Any

_RETURN_FAMILIES = {"UPDD", "RRTN", "ARET", "PRDD"}


def read_camt(text: str, faults: Faults) -> list[ParsedStatement]:
    if re.search(r"<!(DOCTYPE|ENTITY)", text):
        faults.add(_("a statement has no document type or entities, so this file is not read."))
        return []
    # The text is decoded already, whatever its declaration says.
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.lstrip().encode(), parser)
    except etree.XMLSyntaxError as error:
        faults.add(_("the XML is damaged or incomplete."), row=error.lineno or 0)
        return []
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    statements = []
    for element in root.iterfind(".//BkToCstmrStmt/Stmt"):
        try:
            statement = _statement(element)
        except BadCell as cause:
            faults.add(str(cause), row=element.sourceline)
            continue
        for entry in element.iterfind("Ntry"):
            try:
                # Only what is booked counts towards the balance.
                if _text(entry, "Sts/Cd", "Sts") in ("BOOK", ""):
                    statement.entries.append(_entry(entry, statement))
            except BadCell as cause:
                faults.add(str(cause), row=entry.sourceline)
        statements.append(statement)
    return statements


def _text(element: Element, *paths: str) -> str:
    """The first of these that has any."""
    for path in paths:
        if text := (element.findtext(path) or "").strip():
            return text
    return ""


def _statement(element: Element) -> ParsedStatement:
    require_euro(_text(element, "Acct/Ccy") or "EUR")
    if not (account := _text(element, "Acct/Id/IBAN", "Acct/Id/Othr/Id")):
        raise BadCell(_("the statement names no account."))
    balances: dict[str, list[Element]] = {}
    for balance in element.iterfind("Bal"):
        balances.setdefault(_text(balance, "Tp/CdOrPrtry/Cd"), []).append(balance)
    # A statement that is split into pages has interim balances where it is cut.
    interim = balances.get("ITBD", [])
    opening = (balances.get("OPBD") or balances.get("PRCD") or interim or [None])[0]
    closing = (balances.get("CLBD") or interim or [None])[-1]
    if opening is None or closing is None or opening is closing:
        raise BadCell(_("the statement lacks its opening or closing balance."))
    return ParsedStatement(
        row=element.sourceline,
        reference=_text(element, "Id"),
        account=account,
        opening_date=_date(_text(opening, "Dt/Dt", "Dt/DtTm")),
        opening_balance=_amount(opening),
        closing_date=_date(_text(closing, "Dt/Dt", "Dt/DtTm")),
        closing_balance=_amount(closing),
    )


def _date(text: str) -> date:
    try:
        moment = datetime.fromisoformat(text if "T" in text else text[:10])
        if FIRST_YEAR <= moment.year <= LAST_YEAR:
            return (moment.astimezone(AMSTERDAM) if moment.tzinfo else moment).date()
    except ValueError:
        pass
    raise BadCell(_("“%(value)s” is not a valid date or time.") % {"value": shown(text)})


def _amount(element: Element) -> Decimal:
    amount, side = element.find("Amt"), _text(element, "CdtDbtInd")
    if amount is None or side not in ("CRDT", "DBIT"):
        raise BadCell(_("an amount is missing, or is marked neither credit nor debit."))
    require_euro(amount.get("Ccy", ""))
    return parse_amount(_text(element, "Amt"), is_debit=side == "DBIT")


def _entry(element: Element, statement: ParsedStatement) -> Entry:
    amount = _amount(element)
    day = _text(element, "BookgDt/Dt", "BookgDt/DtTm", "ValDt/Dt", "ValDt/DtTm")
    whole = Payment(
        amount,
        text=_text(element, "AddtlNtryInf"),
        batch_reference=real_reference(_text(element, "NtryDtls/Btch/PmtInfId", "NtryDtls/Btch/MsgId")),
        is_reversal=_text(element, "RvslInd") in ("true", "1") or _has_return_code(element),
    )
    details = element.findall("NtryDtls/TxDtls")
    amounts = [_part_amount(detail, _text(element, "CdtDbtInd")) for detail in details]
    if len(details) == 1 and _text(element, "NtryDtls/Btch/NbOfTxs") in ("", "1"):
        payments = [_payment(details[0], amount, whole, statement.account)]
    elif details and None not in amounts:
        payments = [
            _payment(detail, part, whole, statement.account)
            for detail, part in zip(details, amounts, strict=True)
            if part
        ]
        # Charges, or parts that are not listed.
        whole.amount -= sum((payment.amount for payment in payments), ZERO)
        if whole.amount or not payments:
            payments.append(whole)
    else:
        if details:
            whole.batch_reference = whole.batch_reference or _batch_reference(details[0])
        payments = [whole]
    return Entry(_date(day) if day else statement.closing_date, payments, real_reference(_text(element, "AcctSvcrRef")))


def _has_return_code(element: Element) -> bool:
    return _text(element, "BkTxCd/Domn/Fmly/SubFmlyCd") in _RETURN_FAMILIES


def _batch_reference(detail: Element) -> str:
    return real_reference(_text(detail, "Refs/PmtInfId", "Refs/MsgId"))


def _part_amount(detail: Element, side: str) -> Decimal | None:
    for path in ("Amt", "AmtDtls/TxAmt/Amt", "AmtDtls/InstdAmt/Amt"):
        if (amount := detail.find(path)) is not None and amount.get("Ccy") == "EUR":
            return parse_amount(_text(detail, path), is_debit=(_text(detail, "CdtDbtInd") or side) == "DBIT")
    return None


def _payment(detail: Element, amount: Decimal, whole: Payment, own_account: str) -> Payment:
    is_reversal = whole.is_reversal or detail.find("RtrInf") is not None or _has_return_code(detail)
    remittance = [
        *(reference.text or "" for reference in detail.iterfind("RmtInf/Strd/CdtrRefInf/Ref")),
        *(number.text or "" for number in detail.iterfind("RmtInf/Strd/RfrdDocInf/Nb")),
        *(line.text or "" for line in detail.iterfind("RmtInf/Ustrd")),
    ]
    name, iban = _counterparty(detail, own_account, is_debtor=(amount > 0) != is_reversal)
    return Payment(
        amount,
        name=name,
        iban=iban,
        text=" ".join(remittance).strip() or _text(detail, "AddtlTxInf") or whole.text,
        end_to_end_id=real_reference(_text(detail, "Refs/EndToEndId")),
        batch_reference=_batch_reference(detail) or whole.batch_reference,
        mandate_reference=_text(detail, "Refs/MndtId"),
        is_reversal=is_reversal,
        return_code=_text(detail, "RtrInf/Rsn/Cd", "RtrInf/Rsn/Prtry"),
    )


def _counterparty(detail: Element, own_account: str, *, is_debtor: bool) -> tuple[str, str]:
    """Banks differ in whether a reversal keeps the roles of the payment that it undoes."""
    for role in ("Dbtr", "Cdtr") if is_debtor else ("Cdtr", "Dbtr"):
        name = _text(detail, f"RltdPties/{role}/Nm", f"RltdPties/{role}/Pty/Nm")
        iban = _text(detail, f"RltdPties/{role}Acct/Id/IBAN")
        if (name or iban) and iban != own_account:
            return name, iban
    return "", ""
