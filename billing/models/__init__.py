from billing.models.charges import BandProposal, Charge
from billing.models.invoices import Component, Invoice, InvoiceBasis, InvoiceCounter, InvoiceLine
from billing.models.requests import CustomerRequest
from billing.models.runs import BillingSettings, BillingState, Hold, Run, RunItem

__all__ = [
    "BandProposal",
    "BillingSettings",
    "BillingState",
    "Charge",
    "Component",
    "CustomerRequest",
    "Hold",
    "Invoice",
    "InvoiceBasis",
    "InvoiceCounter",
    "InvoiceLine",
    "Run",
    "RunItem",
]
