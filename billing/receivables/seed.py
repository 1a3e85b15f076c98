"""The ledger accounts and reminder steps that a new installation starts with. What an administrator changed stays."""

from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections

from billing.receivables.models import LedgerAccount, ReminderStep

_ACCOUNTS = {
    "bank": ("1100", "Bank"),
    "debtors": ("1300", "Debiteuren"),
    "output_vat": ("1500", "Af te dragen btw"),
    "input_vat": ("1520", "Voorbelasting op teruglevering"),
    "energy_tax": ("1600", "Af te dragen energiebelasting"),
    "tax_reduction": ("1610", "Vermindering energiebelasting"),
    "ode": ("1620", "Af te dragen ODE"),
    "tax_advance": ("1630", "Voorschotten energiebelasting"),
    "advance": ("1700", "Gefactureerde voorschotten"),
    "unmatched": ("2000", "Nog te koppelen betalingen"),
    "other": ("2010", "Overige bankmutaties"),
    "write_off": ("4800", "Afgeboekte vorderingen"),
    "feed_in": ("7000", "Inkoop teruglevering"),
    "gvo_credit": ("7010", "Inkoop GvO's van klanten"),
    "supply": ("8000", "Omzet levering"),
    "netting": ("8010", "Saldering"),
    "gvo": ("8020", "Omzet GvO's"),
    "volume_band": ("8030", "Omzet bandbreedte"),
    "fixed": ("8100", "Omzet vaste leveringskosten"),
    "feed_in_fixed": ("8110", "Omzet vaste terugleverkosten"),
    "capacity": ("8120", "Omzet capaciteitsdiensten"),
    "termination": ("8200", "Opzegvergoedingen"),
    "manual": ("8900", "Overige omzet"),
}
_STEPS = ((1, "friendly", 7, 7), (2, "firm", 21, 7), (3, "final", 35, 14))


def seed(using: str = DEFAULT_DB_ALIAS, **_signal: Any) -> None:
    if LedgerAccount._meta.db_table not in connections[using].introspection.table_names():
        return
    LedgerAccount.objects.using(using).bulk_create(
        [LedgerAccount(purpose=purpose, code=code, name=name) for purpose, (code, name) in _ACCOUNTS.items()],
        ignore_conflicts=True,
    )
    if not ReminderStep.objects.using(using).exists():
        ReminderStep.objects.using(using).bulk_create(
            ReminderStep(level=level, tone=tone, days_overdue=overdue, days_to_pay=to_pay)
            for level, tone, overdue, to_pay in _STEPS
        )
