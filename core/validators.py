from datetime import date

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _


def first_of_month(day: date) -> None:
    if day.day != 1:
        raise ValidationError(_("%(date)s is not the first of a month.") % {"date": day.isoformat()})
