"""The e-invoice's heading, parties, payment and totals."""

import base64
from collections.abc import Iterator

from django.utils import translation
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.documents import statements
from billing.documents.layout import SELF_BILLED, Layout, VatRow, language_of
from billing.documents.parties import Party
from billing.documents.payment import is_direct_debit, payment_text
from billing.documents.renderer import PDF_TYPE
from billing.documents.ubl.elements import Element, document, field, group, money, vat_scheme
from billing.documents.ubl.lines import line_element
from billing.models import Invoice, InvoiceLine
from contracts.models import Customer

NLCIUS = "urn:cen.eu:en16931:2017#compliant#urn:fdc:nen.nl:nlcius:v1.0"
_PEPPOL = "urn:cen.eu:en16931:2017#compliant#urn:fdc:peppol.eu:2017:poacc:{}:3.0"
_PROFILE = "urn:fdc:peppol.eu:2017:poacc:{}:01:1.0"
_KVK, _OIN, _DUTCH_VAT = "0106", "0190", "9944"
_STANDING_AGREEMENT, _SEPA_TRANSFER, _SEPA_DIRECT_DEBIT = 57, 58, 59


def render_ubl(invoice: Invoice, pdf: bytes) -> bytes:
    with translation.override(language_of(invoice)):
        return _EInvoice(Layout(invoice), pdf).to_bytes()


def e_invoice_warning(invoice: Invoice) -> str | None:
    """Why a receiver that applies the Dutch rules will reject this e-invoice, if it will."""
    customer = invoice.particulars["customer"]
    if customer["kvk"] or customer["oin"]:
        return None
    return _("%(number)s names no KvK number or OIN of the customer, which an e-invoice needs.") % {"number": invoice}


class _EInvoice:
    def __init__(self, layout: Layout, pdf: bytes) -> None:
        self.layout, self.invoice, self.pdf = layout, layout.invoice, pdf
        self.is_credit_note = self.invoice.kind == Invoice.Kind.CREDIT_NOTE
        self.is_peppol = self.invoice.particulars["customer"]["e_invoice_format"] == Customer.EInvoiceFormat.PEPPOL
        # The customer is the seller if it supplied everything. A seller needs a VAT id: without one, the roles stay.
        self.is_swapped = not layout.sections and bool(layout.customer.vat_id)
        # Our amounts are positive when the customer pays; UBL's when the buyer pays, and on a credit note the reverse.
        self.sign = -1 if self.is_swapped != self.is_credit_note else 1

    def to_bytes(self) -> bytes:
        lines = [
            line_element(section, row, sign=self.sign, is_credit_note=self.is_credit_note)
            for section in self.layout.connections
            for row in section.rows
        ]
        parts = [*self._heading(), *self._references(), *self._parties(), *self._payment(), *self._totals(), *lines]
        return document("CreditNote" if self.is_credit_note else "Invoice", parts)

    def _heading(self) -> Iterator[Element | None]:
        invoice, customer = self.invoice, self.layout.customer
        process = "selfbilling" if self.is_swapped and self.is_peppol else "billing"
        yield field("CustomizationID", _PEPPOL.format(process) if self.is_peppol else NLCIUS)
        yield field("ProfileID", _PROFILE.format(process))
        yield field("ID", invoice.number)
        yield field("IssueDate", invoice.issue_date)
        if self.is_credit_note:
            # NLCIUS has no code for a self-billed credit note.
            yield field("CreditNoteTypeCode", 261 if process == "selfbilling" else 381)
        else:
            yield field("DueDate", invoice.due_date)
            yield field("InvoiceTypeCode", 389 if self.is_swapped else 380)
        yield field("Note", " ".join(self._notes()))
        yield field("DocumentCurrencyCode", "EUR")
        yield field("BuyerReference", customer.purchase_order or customer.number)
        yield group("InvoicePeriod", field("StartDate", invoice.start_date), field("EndDate", invoice.end_date))

    def _notes(self) -> Iterator[str]:
        yield from statements.notices(self.layout)
        if self.is_swapped:
            yield f"{capfirst(SELF_BILLED)}."
        elif self.layout.self_billed:
            yield statements.self_billing(self.layout)
        yield from statements.small_print(self.layout)

    def _references(self) -> Iterator[Element | None]:
        layout = self.layout
        if not self.is_swapped:
            yield group("OrderReference", field("ID", layout.customer.purchase_order))
        for number in layout.earlier_invoices:
            yield group("BillingReference", group("InvoiceDocumentReference", field("ID", number)))
        if len(layout.contracts) == 1:
            (contract,) = layout.contracts.values()
            yield group("ContractDocumentReference", field("ID", contract.reference))
        name, content = f"{self.invoice.number}.pdf", base64.b64encode(self.pdf).decode()
        yield group(
            "AdditionalDocumentReference",
            field("ID", name),
            field("DocumentDescription", layout.title),
            group("Attachment", field("EmbeddedDocumentBinaryObject", content, mimeCode=PDF_TYPE, filename=name)),
        )

    def _parties(self) -> Iterator[Element]:
        supplier, customer = self.layout.supplier, self.layout.customer
        collects = is_direct_debit(self.invoice) and not self.is_swapped
        creditor_id = self.invoice.particulars["payment"]["creditor_id"] if collects else None
        parties = [
            _party(supplier, field("ID", creditor_id, schemeID="SEPA")),
            _party(customer, field("ID", customer.number)),
        ]
        seller, buyer = reversed(parties) if self.is_swapped else parties
        yield group("AccountingSupplierParty", seller)
        yield group("AccountingCustomerParty", buyer)

    def _payment(self) -> Iterator[Element | None]:
        invoice = self.invoice
        due = field("PaymentDueDate", invoice.due_date) if self.is_credit_note else None
        reference = field("PaymentID", invoice.number)
        if self.is_swapped:
            # We pay to the account that the customer has on file, which is no part of the document.
            yield group("PaymentMeans", field("PaymentMeansCode", _STANDING_AGREEMENT), due, reference)
        elif is_direct_debit(invoice):
            debit = invoice.particulars["payment"]
            account = group("PayerFinancialAccount", field("ID", debit["iban"]))
            mandate = group("PaymentMandate", field("ID", debit["mandate_id"]), account)
            yield group("PaymentMeans", field("PaymentMeansCode", _SEPA_DIRECT_DEBIT), due, reference, mandate)
        elif invoice.total > 0:
            account = group("PayeeFinancialAccount", field("ID", self.layout.supplier.iban.replace(" ", "")))
            yield group("PaymentMeans", field("PaymentMeansCode", _SEPA_TRANSFER), due, reference, account)
        yield group("PaymentTerms", field("Note", payment_text(invoice)))

    def _totals(self) -> Iterator[Element]:
        invoice, sign = self.invoice, self.sign
        yield group("TaxTotal", money("TaxAmount", sign * invoice.vat), *map(self._vat, self.layout.vat))
        yield group(
            "LegalMonetaryTotal",
            money("LineExtensionAmount", sign * invoice.net),
            money("TaxExclusiveAmount", sign * invoice.net),
            money("TaxInclusiveAmount", sign * invoice.total),
            money("PayableAmount", sign * invoice.total),
        )

    def _vat(self, row: VatRow) -> Element:
        reason = None if row.category == InvoiceLine.VatCategory.STANDARD else row.label
        if row.category == InvoiceLine.VatCategory.EXEMPT and row.self_billed_net:
            reason = _("Lines without VAT are exempt under the small business scheme (KOR).")
        return group(
            "TaxSubtotal",
            money("TaxableAmount", self.sign * row.net),
            money("TaxAmount", self.sign * row.vat),
            group(
                "TaxCategory",
                field("ID", row.category),
                field("Percent", row.rate),
                field("TaxExemptionReason", reason),
                vat_scheme(),
            ),
        )


def _party(party: Party, identifier: Element | None) -> Element:
    registration, scheme = (party.oin, _OIN) if party.oin else (party.kvk, _KVK)
    endpoint = (registration, scheme) if registration else (party.vat_id, _DUTCH_VAT)
    return group(
        "Party",
        field("EndpointID", endpoint[0], schemeID=endpoint[1]),
        group("PartyIdentification", identifier),
        group(
            "PostalAddress",
            field("StreetName", party.address.street),
            field("CityName", party.address.city),
            field("PostalZone", party.address.postcode),
            group("Country", field("IdentificationCode", "NL")),
        ),
        group("PartyTaxScheme", field("CompanyID", party.vat_id), vat_scheme()) if party.vat_id else None,
        group(
            "PartyLegalEntity", field("RegistrationName", party.name), field("CompanyID", registration, schemeID=scheme)
        ),
        group(
            "Contact",
            field("Name", party.invoice_attention),
            field("Telephone", party.phone),
            field("ElectronicMail", party.email),
        ),
    )
