from billing.receivables.models.bank import BankLine, Statement
from billing.receivables.models.items import Booking, OpenItem
from billing.receivables.models.ledger import LedgerAccount
from billing.receivables.models.reminders import Reminder, ReminderStep
from billing.receivables.models.sepa import Batch, BatchItem, Mandate, PayoutAccount

__all__ = [
    "BankLine",
    "Batch",
    "BatchItem",
    "Booking",
    "LedgerAccount",
    "Mandate",
    "OpenItem",
    "PayoutAccount",
    "Reminder",
    "ReminderStep",
    "Statement",
]
