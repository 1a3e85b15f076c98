"""The fictional supplier and the people who can log in."""

from dataclasses import dataclass

from django.contrib.auth.hashers import make_password

from contracts.models import Customer, Supplier
from portal.accounts.models import Membership, StaffRole, User

PASSWORD = "kwartier-demo"


@dataclass(frozen=True)
class Login:
    email: str
    name: str
    purpose: str
    staff_role: str = ""
    manages: tuple[str, ...] = ()
    views: tuple[str, ...] = ()


LOGINS = [
    Login("gemeente@demo.example", "Greet de Klant", "Customer: a municipality with solar panels", manages=("K1001",)),
    Login("kweker@demo.example", "Kees de Kweker", "Customer: a grower on MarktVast", manages=("K1002",)),
    Login("bakker@demo.example", "Bas de Bakker", "Customer: a bakery with advances and netting", manages=("K1003",)),
    Login(
        "adviseur@demo.example",
        "Anouk de Adviseur",
        "Adviser of several customers",
        manages=("K1004", "K1005", "K1006", "K1007"),
        views=("K1002", "K1008", "K1009", "K1010"),
    ),
    Login("inzage@demo.example", "Ilse de Kijker", "Staff: viewer", StaffRole.VIEWER),
    Login("facturatie@demo.example", "Farid de Rekenaar", "Staff: billing", StaffRole.BILLING),
    Login("goedkeuring@demo.example", "Gijs de Keurder", "Staff: approver", StaffRole.APPROVER),
    Login("beheer@demo.example", "Bo de Beheerder", "Staff: administrator", StaffRole.ADMINISTRATOR),
]


def add_supplier() -> None:
    Supplier(
        name="Demostroom Energie B.V.",
        street="Fictiekade 15",
        postcode="0000 AA",
        city="Verzinnendam",
        kvk="00000015",
        vat_id="NL000000015B01",
        bic="TESTNL2A",
        creditor_id="NL63ZZZ000000150000",
        email="klantenservice@demostroom.example",
        phone="000 000 00 15",
        website="https://demostroom.example",
        is_demo=True,
    ).save()


def add_users() -> dict[str, User]:
    """Gives the staff by role."""
    password = make_password(PASSWORD)
    users = User.objects.bulk_create(
        User(
            email=login.email,
            name=login.name,
            staff_role=login.staff_role,
            password=password,
            is_demo=True,
            is_superuser=login.staff_role == StaffRole.ADMINISTRATOR,
        )
        for login in LOGINS
    )
    return {user.staff_role: user for user in users if user.staff_role}


def give_access() -> None:
    for login in LOGINS:
        user = User.objects.get(email=login.email)
        for role, numbers in ((Membership.Role.MANAGE, login.manages), (Membership.Role.VIEW, login.views)):
            for customer in Customer.objects.filter(number__in=numbers):
                Membership.objects.create(user=user, customer=customer, role=role)
