"""Invoices of any amount, and statements as a bank would write them."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from xml.sax.saxutils import escape

from django.utils import timezone

from billing.models import Invoice
from billing.operations.charges import add_charge
from billing.operations.issuing import issue_draft
from billing.receivables.models import OpenItem, Statement
from billing.receivables.operations.mandates import add_mandate
from billing.receivables.queries.balances import with_payment
from contracts.models import Customer
from portal.imports.run import import_file
from tests import world

OWN_IBAN, IBAN, OTHER_IBAN = "NL13TEST0123456789", "NL91ABNA0417164300", "NL20INGB0001234567"


def noon(day):
    return datetime.fromisoformat(f"{day}T12:00+01:00").timestamp()


def customer(number=1, **fields):
    """Its supply lies ahead, so that it owes only what a test charges."""
    contract = world.contract(world.connection(number), reference=f"C{number}", start="2026-12-01")
    return Customer.objects.filter(number=f"K{number}").first() or world.customer(
        contract, number=f"K{number}", **fields
    )


def invoice(total, number=1, *, mailed=False):
    """Issues an invoice for this total through a real run, and gives its open item."""
    add_charge(
        customer(number),
        amount=Decimal(total),
        description="Advies",
        reason="Test",
        by=None,
        vat_rate=Decimal(0),
        day=date(2026, 2, 1),
    )
    (draft,) = world.bill("2026-02", issue=False)
    return issue_draft(draft, by=None, accept_warnings=True, make_documents=mailed).open_item


def mandate(number=1, *, scheme="CORE", iban=IBAN, holder="Klant B.V.", by=None, **fields):
    signed = date(2026, 1, 5)
    return add_mandate(
        customer=customer(number), iban=iban, holder=holder, signed_date=signed, scheme=scheme, by=by, **fields
    )


def open_amounts(*items):
    return [str(OpenItem.objects.get(pk=item.pk).open_amount) for item in items]


def status(item):
    return with_payment(Invoice.objects.all(), today=timezone.localdate()).get(pk=item.invoice_id).payment_status


@dataclass
class Pay:
    amount: object
    text: str = ""
    end_to_end: str = ""
    batch: str = ""
    returned: str = ""
    name: str = "Klant B.V."
    iban: str = IBAN
    day: str = ""
    parts: tuple = ()

    def __post_init__(self):
        self.amount = Decimal(self.amount)
        self.day = date.fromisoformat(self.day) if self.day else timezone.localdate()


def _balances(entries, opening):
    previous = Statement.objects.order_by("pk").last() if opening is None else None
    opening = Decimal(previous.closing_balance if previous else opening or 0)
    return opening, opening + sum(entry.amount for entry in entries)


def camt(*entries, opening=None, reference="S1"):
    """Without `opening`, it follows on the last statement that was imported."""

    def money(amount):
        return f'<Amt Ccy="EUR">{abs(amount):.2f}</Amt><CdtDbtInd>{"DBIT" if amount < 0 else "CRDT"}</CdtDbtInd>'

    def details(pay):
        return (
            f"<TxDtls><Refs><EndToEndId>{pay.end_to_end or 'NOTPROVIDED'}</EndToEndId></Refs>"
            f'<AmtDtls><TxAmt><Amt Ccy="EUR">{abs(pay.amount):.2f}</Amt></TxAmt></AmtDtls>'
            f"<RltdPties><Dbtr><Nm>{escape(pay.name)}</Nm></Dbtr><DbtrAcct><Id><IBAN>{pay.iban}</IBAN></Id></DbtrAcct>"
            f"</RltdPties><RmtInf><Ustrd>{escape(pay.text)}</Ustrd></RmtInf>"
            + (f"<RtrInf><Rsn><Cd>{pay.returned}</Cd></Rsn></RtrInf>" if pay.returned else "")
            + "</TxDtls>"
        )

    rows = [
        f"<Bal><Tp><CdOrPrtry><Cd>{code}</Cd></CdOrPrtry></Tp>{money(amount)}<Dt><Dt>{timezone.localdate()}</Dt></Dt></Bal>"
        for code, amount in zip(("OPBD", "CLBD"), _balances(entries, opening), strict=True)
    ]
    for pay in entries:
        inside = f"<Btch><PmtInfId>{pay.batch}</PmtInfId></Btch>" if pay.batch else ""
        inside += "".join(map(details, pay.parts or ([] if pay.batch else [pay])))
        rows.append(
            f"<Ntry>{money(pay.amount)}<Sts>BOOK</Sts><BookgDt><Dt>{pay.day}</Dt></BookgDt>"
            f"<NtryDtls>{inside}</NtryDtls></Ntry>"
        )
    return "\n".join(
        [
            '<?xml version="1.0" encoding="UTF-8"?>',
            '<Document xmlns="urn:iso:std:iso:20022:tech:xsd:camt.053.001.02"><BkToCstmrStmt>',
            f"<Stmt><Id>{reference}</Id><Acct><Id><IBAN>{OWN_IBAN}</IBAN></Id></Acct>",
            *rows,
            "</Stmt></BkToCstmrStmt></Document>",
        ]
    )


def mt940(*entries, opening=None, reference="S1"):
    def money(amount, between):
        return f"{'D' if amount < 0 else 'C'}{between}{abs(amount):.2f}".replace(".", ",")

    first, last = (money(amount, f"{timezone.localdate():%y%m%d}EUR") for amount in _balances(entries, opening))
    rows = [f":20:{reference}", ":25:123456789", ":28C:1", f":60F:{first}"]
    for pay in entries:
        words = {"RTRN": pay.returned, "PREF": pay.batch, "EREF": pay.end_to_end, "CNTP": f"{pay.iban}//{pay.name}/"}
        text = "".join(f"/{word}/{value}/" for word, value in words.items() if value) + f"/REMI/USTD//{pay.text}/"
        rows.append(f":61:{pay.day:%y%m%d%m%d}{money(pay.amount, '')}NTRFNONREF")
        rows.append(":86:" + "\r\n".join(text[start : start + 65] for start in range(0, len(text), 65)))
    return "\r\n".join([*rows, f":62F:{last}", "-"])


def upload(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return import_file(kind="bank", file=content, name="statement", by=None, **options)


def bank(*entries):
    return upload(camt(*entries))
