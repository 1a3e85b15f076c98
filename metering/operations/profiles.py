"""Standard profiles, stored as a row per category and year."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from core.errors import Refused
from core.import_log import is_repeat, lock_imports
from core.models import Import
from core.money import rounded
from core.periods import Period
from core.revisions import delivered, replace_current
from metering.models import ProfileYear

Weights = list[int | None]


@transaction.atomic
def store_profiles(*, fractions: Mapping[str, Mapping[date, Decimal]], origin: Import) -> None:
    """Per category, each day's share of the year's volume."""
    lock_imports(Import.Kind.PROFILES)
    years: dict[tuple[str, int], dict[int, int]] = defaultdict(dict)
    for category, days in fractions.items():
        for day, fraction in days.items():
            if fraction < 0:
                raise Refused(_("A fraction cannot be negative."))
            weight = int(rounded(fraction, ProfileYear.WEIGHT_DECIMALS).scaleb(ProfileYear.WEIGHT_DECIMALS))
            years[category, day.year][day.timetuple().tm_yday - 1] = weight
            origin.cover(day, day)
    repeat = is_repeat(origin)
    for (category, year), given in years.items():
        current = ProfileYear.objects.filter(category=category, year=year, is_current=True).first()
        before = current.weights if current else _empty(year)
        after = [given.get(place, weight) for place, weight in enumerate(before)]
        if all(weight == 0 for weight in after):
            raise Refused(
                _("Profile %(category)s is zero all through %(year)s.") % {"category": category, "year": year}
            )
        origin.new += sum(before[place] is None for place in given)
        origin.unchanged += sum(before[place] == weight for place, weight in given.items())
        origin.revised += sum(before[place] not in (None, weight) for place, weight in given.items())
        changed = after != before
        if changed or not repeat:
            kept = [place for place, weight in enumerate(before) if weight is not None and place not in given]
            version = ProfileYear(category=category, year=year, weights=after, kept=kept, origin=origin)
            version.is_current = changed
            replace_current(ProfileYear, old=[current] if current and changed else [], new=[version])


def withdraw_profiles(entry: Import, withdrawal: Import) -> None:
    for category, year in set(ProfileYear.objects.filter(origin=entry).values_list("category", "year")):
        versions = ProfileYear.objects.filter(category=category, year=year)
        after = _empty(year)
        for version in delivered(versions):
            kept = set(version.kept)
            for place, weight in enumerate(version.weights):
                if weight is not None and place not in kept:
                    after[place] = weight
        current = versions.get(is_current=True)
        if after != current.weights:
            withdrawal.revised += sum(old != new for old, new in zip(current.weights, after, strict=True))
            restored = [ProfileYear(category=category, year=year, weights=after, origin=withdrawal)]
            replace_current(ProfileYear, old=[current], new=restored if after != _empty(year) else [])


def _empty(year: int) -> Weights:
    return [None] * Period.year(year).days
