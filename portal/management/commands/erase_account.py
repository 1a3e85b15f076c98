from argparse import ArgumentParser
from typing import Any

from contracts.models import Customer
from core.commands import KwartierCommand
from core.errors import Refused
from portal.accounts.models import User
from portal.operations.erasure import erase_account


class Command(KwartierCommand):
    help = "Erase a person's name, address, login and access for good. Invoices stay."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email")
        parser.add_argument("--yes", action="store_true", help="erase; without it, only say whose account it is")

    def handle(self, *, email: str, yes: bool, **options: Any) -> None:
        if not (user := User.objects.filter(email__iexact=email.strip()).first()):
            raise Refused(f"There is no account for {email}.")
        if not yes:
            access = ", ".join(user.memberships.values_list("customer__number", flat=True)) or "no customer"
            raise Refused(f"This is {user}, with access to {access}. Erasing cannot be undone: add --yes to go ahead.")
        billed_there = Customer.objects.filter(email__iexact=user.email)
        erase_account(user=user, by=None)
        self.stdout.write(f"The account is erased. The audit trail knows it as user #{user.pk}.")
        for customer in billed_there:
            self.stdout.write(f"Invoices of {customer} still go to this address. Change that if it is personal.")
