"""What the desk's lists share."""

from collections.abc import Sequence
from datetime import date
from functools import cached_property

from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from core.models import Import
from portal.accounts.models import StaffRole
from portal.office.computed_lists import ComputedListPage
from portal.office.lists import ListPage
from portal.office.pages import Link, url


class DeskList(ListPage):
    title = _("Guarantees of origin")

    def tabs(self) -> Sequence[Link]:
        return [
            Link(_("Positions"), url("gvo")),
            Link(_("Lots"), url("gvo-lots")),
            Link(_("Movements"), url("gvo-movements")),
            Link(_("Differences"), url("gvo-differences")),
            Link(_("Certificates"), url("gvo-certificates")),
            Link(_("Curtailment"), url("curtailments")),
        ]

    def actions(self) -> Sequence[Link]:
        return [
            Link(_("Import from the registry"), url("upload-new", kind=Import.Kind.GVO), "upload", StaffRole.BILLING),
            Link(_("Record a movement"), url("gvo-movement-new"), "plus", StaffRole.BILLING, primary=True),
        ]


class ComputedList(DeskList, ComputedListPage):
    @cached_property
    def today(self) -> date:
        return timezone.localdate()
