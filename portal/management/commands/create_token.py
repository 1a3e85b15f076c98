from argparse import ArgumentParser
from typing import Any

from contracts.models import Customer
from core.commands import KwartierCommand
from core.errors import Refused
from portal.accounts.models import User
from portal.api.scopes import Scope
from portal.api.tokens import create_token


class Command(KwartierCommand):
    help = "Create an API token and print its secret, which cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("email", help="of the user that the token acts for")
        parser.add_argument("--name", required=True, help="the system that will use it")
        parser.add_argument(
            "--scope", dest="scopes", nargs="+", action="extend", required=True, help=", ".join(Scope.values)
        )
        parser.add_argument("--customer", metavar="NUMBER", help="for this customer; without it, as staff")
        parser.add_argument("--days", type=int, help="until it expires; without it, never")

    def handle(
        self, *, email: str, name: str, scopes: list[str], customer: str | None, days: int | None, **options: Any
    ) -> None:
        owner = User.objects.filter(email__iexact=email.strip()).first()
        if owner is None:
            raise Refused(f"No user has the address {email}.")
        account = Customer.objects.filter(number=customer).first()
        if customer is not None and account is None:
            raise Refused(f"No customer has the number {customer}.")
        if account is None and not owner.staff_role:
            raise Refused(f"{owner.email} is not staff. Name the customer with --customer.")
        _token, secret = create_token(owner=owner, customer=account, name=name, scopes=scopes, days=days, by=None)
        self.stdout.write(secret)
