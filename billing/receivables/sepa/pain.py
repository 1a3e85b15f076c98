"""A batch as the file for the bank: pain.008.001.08 to collect, pain.001.001.09 to pay out."""

from collections.abc import Sequence
from typing import Any

from django.utils import timezone
from lxml import etree

from billing.receivables.models import Batch, BatchItem
from billing.receivables.sepa.rules import sepa_text
from contracts.models import Supplier

Element = Any


def batch_xml(batch: Batch, members: Sequence[BatchItem], supplier: Supplier) -> bytes:
    collects = batch.kind == Batch.Kind.COLLECTION
    namespace = f"urn:iso:std:iso:20022:tech:xsd:{'pain.008.001.08' if collects else 'pain.001.001.09'}"
    document = etree.Element(f"{{{namespace}}}Document", nsmap={None: namespace})
    message = _add(document, "CstmrDrctDbtInitn" if collects else "CstmrCdtTrfInitn")

    header = _add(message, "GrpHdr")
    _add(header, "MsgId", batch.reference)
    _add(header, "CreDtTm", f"{timezone.localtime(batch.created_at):%Y-%m-%dT%H:%M:%S}")
    _add_totals(header, batch)
    _add(header, "InitgPty/Nm", sepa_text(supplier.name, 70))

    payments = _add(message, "PmtInf")
    _add(payments, "PmtInfId", batch.reference)
    _add(payments, "PmtMtd", "DD" if collects else "TRF")
    _add(payments, "BtchBookg", "true")
    _add_totals(payments, batch)
    (_add_collections if collects else _add_payouts)(payments, batch, members, supplier)
    return bytes(etree.tostring(document, xml_declaration=True, encoding="UTF-8", pretty_print=True))


def _add_collections(payments: Element, batch: Batch, members: Sequence[BatchItem], supplier: Supplier) -> None:
    kind = _add(payments, "PmtTpInf")
    _add(kind, "SvcLvl/Cd", "SEPA")
    _add(kind, "LclInstrm/Cd", batch.scheme)
    # The rulebooks allow "recurring" for a mandate's first collection too.
    _add(kind, "SeqTp", "RCUR")
    _add(payments, "ReqdColltnDt", batch.execution_date.isoformat())
    _add_party(payments, "Cdtr", supplier.name, supplier.iban)
    _add_bank(payments, "CdtrAgt", supplier.bic)
    _add(payments, "ChrgBr", "SLEV")
    creditor = _add(payments, "CdtrSchmeId/Id/PrvtId/Othr")
    _add(creditor, "Id", supplier.creditor_id)
    _add(creditor, "SchmeNm/Prtry", "SEPA")
    for member in members:
        assert member.mandate
        debit = _add(payments, "DrctDbtTxInf")
        _add(debit, "PmtId/EndToEndId", member.end_to_end_id)
        _add(debit, "InstdAmt", f"{member.amount:f}").set("Ccy", "EUR")
        mandate = _add(debit, "DrctDbtTx/MndtRltdInf")
        _add(mandate, "MndtId", member.mandate.reference)
        _add(mandate, "DtOfSgntr", member.mandate.signed_date.isoformat())
        _add_bank(debit, "DbtrAgt")
        _add_party(debit, "Dbtr", member.holder, member.iban)
        _add(debit, "RmtInf/Ustrd", _description("Factuur", member))


def _add_payouts(payments: Element, batch: Batch, members: Sequence[BatchItem], supplier: Supplier) -> None:
    _add(payments, "PmtTpInf/SvcLvl/Cd", "SEPA")
    _add(payments, "ReqdExctnDt/Dt", batch.execution_date.isoformat())
    _add_party(payments, "Dbtr", supplier.name, supplier.iban)
    _add_bank(payments, "DbtrAgt", supplier.bic)
    _add(payments, "ChrgBr", "SLEV")
    for member in members:
        transfer = _add(payments, "CdtTrfTxInf")
        _add(transfer, "PmtId/EndToEndId", member.end_to_end_id)
        _add(transfer, "Amt/InstdAmt", f"{-member.amount:f}").set("Ccy", "EUR")
        _add_party(transfer, "Cdtr", member.holder, member.iban)
        _add(transfer, "RmtInf/Ustrd", _description("Tegoed", member))


def _description(word: str, member: BatchItem) -> str:
    return sepa_text(f"{word} {member.item.number} klantnummer {member.item.customer.number}", 140)


def _add_totals(parent: Element, batch: Batch) -> None:
    _add(parent, "NbOfTxs", str(batch.count))
    _add(parent, "CtrlSum", f"{batch.total:f}")


def _add_party(parent: Element, role: str, name: str, iban: str) -> None:
    _add(parent, f"{role}/Nm", sepa_text(name, 70))
    _add(parent, f"{role}Acct/Id/IBAN", iban)


def _add_bank(parent: Element, role: str, bic: str = "") -> None:
    _add(parent, f"{role}/FinInstnId/{'BICFI' if bic else 'Othr/Id'}", bic or "NOTPROVIDED")


def _add(parent: Element, path: str, text: str | None = None) -> Element:
    """Makes each element of the path, and gives the last."""
    namespace = etree.QName(parent).namespace
    for name in path.split("/"):
        parent = etree.SubElement(parent, f"{{{namespace}}}{name}")
    parent.text = text
    return parent
