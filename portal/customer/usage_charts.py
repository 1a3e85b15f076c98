"""The charts of offtake and feed-in."""

from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal

from django.utils.formats import date_format
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from billing.consumption import prices as spot
from billing.consumption.quarters import MonthOfQuarters
from billing.consumption.usage import Usage
from core.dutch_calendar import quarter_start
from core.money import from_thousandths
from core.periods import DAY, Period
from portal.customer.selection import Selection
from portal.ui.charts import Chart, Series


def exact(thousandths: Iterable[int | None]) -> list[Decimal | None]:
    return [None if value is None else from_thousandths(value) for value in thousandths]


def month_label(day: date) -> str:
    return capfirst(date_format(day, "F Y"))


def day_label(day: date) -> str:
    return date_format(day, "BRIEF_WEEKDAY")


def clock_labels(starts: Sequence[datetime]) -> list[str]:
    """Start times. On the day that has the hour after two twice, its labels name the time zone."""
    times = [f"{start:%H:%M}" for start in starts]
    return [f"{start:%H:%M %Z}" if times.count(time) > 1 else time for start, time in zip(starts, times, strict=True)]


def volume_series(selection: Selection, usages: Sequence[Usage], *, places: int = 0) -> list[Series]:
    unit = selection.unit
    if selection.gas:
        return [Series(_("Gas"), exact(usage.offtake for usage in usages), unit, places, colour="gas")]
    series = []
    if any(usage.normal is not None for usage in usages):
        series += [
            Series(_("Offtake, normal"), exact(usage.normal for usage in usages), unit, places),
            Series(_("Offtake, off-peak"), exact(usage.off_peak for usage in usages), unit, places, colour="secondary"),
        ]
    if not series or any(usage.unsplit for usage in usages):
        unsplit = exact(usage.unsplit if usage.normal is None else usage.unsplit or None for usage in usages)
        series.append(Series(_("Offtake, single"), unsplit, unit, places, colour="gas" if series else "primary"))
    if any(usage.feed_in for usage in usages):
        fed_in = exact(usage.feed_in for usage in usages)
        series.append(Series(_("Feed-in"), fed_in, unit, places, colour="sun", below=True))
    return series


def _price_series(selection: Selection, values: Sequence[Decimal | None], *, mean: bool) -> list[Series]:
    if all(value is None for value in values):
        return []
    label = _("Gas day index") if selection.gas else _("Mean day-ahead price") if mean else _("Day-ahead price")
    return [Series(label, values, "€/MWh", 2, "line" if mean else "step", "price", second_axis=True)]


def _usage_chart(
    selection: Selection,
    usages: Sequence[Usage],
    *,
    title: str,
    heading: str,
    labels: Sequence[str],
    ticks: Sequence[str] = (),
    links: Sequence[str] = (),
    extra: Sequence[Series] = (),
    places: int = 0,
) -> Chart:
    has_data = any(usage.offtake is not None for usage in usages)
    return Chart(
        key=selection.commodity.value,
        title=title,
        label_heading=heading,
        labels=labels,
        ticks=ticks,
        links=links,
        series=[*volume_series(selection, usages, places=places), *(extra if has_data else [])],
        estimated={position for position, usage in enumerate(usages) if usage.estimated},
        gaps={position for position, usage in enumerate(usages) if usage.incomplete},
    )


def years_chart(selection: Selection, usages: Sequence[Usage]) -> Chart:
    years = selection.portfolio.years
    return _usage_chart(
        selection,
        usages,
        title=_("%(commodity)s per year") % {"commodity": selection.commodity.label},
        heading=_("Year"),
        labels=[str(year) for year in years],
        links=[selection.url("usage-year", year) for year in years],
    )


def year_chart(selection: Selection, year: int, *, with_prices: bool = False) -> Chart:
    due_before, months = selection.portfolio.due_before, [month.start for month in Period.year(year).months()]
    before = [usage.offtake for usage in selection.year(year - 1).months(due_before=due_before)]
    label = _("Offtake in %(year)s") % {"year": year - 1}
    extra = [Series(label, exact(before), selection.unit, kind="dashed", colour="grey")] if any(before) else []
    if with_prices and not selection.gas:
        extra += _price_series(selection, [spot.mean_price(block) for block in spot.power_prices_in(year)], mean=True)
    return _usage_chart(
        selection,
        selection.year(year).months(due_before=due_before),
        title=_("%(commodity)s per month in %(year)s") % {"commodity": selection.commodity.label, "year": year},
        heading=_("Month"),
        labels=[month_label(month) for month in months],
        ticks=[date_format(month, "BRIEF_MONTH") for month in months],
        links=[selection.url("usage-month", year, month.month) for month in months] if selection.interval_count else [],
        extra=extra,
    )


def usages_in(selection: Selection, quarters: MonthOfQuarters, parts: Iterable[slice]) -> list[Usage]:
    """Data that is not due yet is no gap, as long as nothing has come in after it."""
    month, due_before = Period.month(quarters.month), selection.portfolio.due_before
    due = month.overlap(Period(month.start, due_before))
    expected_until = max(quarters.end_of_data(), quarters.slots(due).stop if due else 0)
    return [
        quarters.usage(slice(part.start, min(part.stop, expected_until))) if part.start < expected_until else Usage()
        for part in parts
    ]


def month_chart(selection: Selection, quarters: MonthOfQuarters) -> Chart:
    month = Period.month(quarters.month)
    days = list(month.dates())
    parts = [quarters.slots(Period(day, day + DAY)) for day in days]
    if selection.gas:
        gas_prices = spot.gas_prices(month)
        prices = [gas_prices.get(day) for day in days]
    else:
        power_prices = spot.power_prices(month.start)
        prices = [spot.mean_price(power_prices, part) for part in parts]
    peaks = exact(peak[0] if (peak := quarters.peak(part)) else None for part in parts)
    return _usage_chart(
        selection,
        usages_in(selection, quarters, parts),
        title=_("%(commodity)s per day in %(month)s")
        % {"commodity": selection.commodity.label, "month": date_format(month.start, "F Y")},
        heading=_("Day"),
        labels=[day_label(day) for day in days],
        ticks=[str(day.day) for day in days],
        links=[selection.url("usage-day", day) for day in days],
        extra=[
            *_price_series(selection, prices, mean=True),
            Series(_("Peak"), peaks, selection.power_unit, 1, "table"),
        ],
        places=1,
    )


def day_chart(selection: Selection, quarters: MonthOfQuarters, day: date) -> Chart:
    slots = quarters.slots(Period(day, day + DAY))
    step = quarters.step(slots)
    parts = [slice(start, start + step) for start in range(slots.start, slots.stop, step)]
    prices = None if selection.gas else spot.power_prices(quarters.month)
    title = _("%(commodity)s per quarter-hour on %(day)s") if step == 1 else _("%(commodity)s per hour on %(day)s")
    return _usage_chart(
        selection,
        usages_in(selection, quarters, parts),
        title=title % {"commodity": selection.commodity.label, "day": date_format(day, "j F Y")},
        heading=_("Start time"),
        labels=clock_labels([quarter_start(quarters.first_quarter + part.start) for part in parts]),
        extra=_price_series(selection, [spot.mean_price(prices, part) for part in parts], mean=False),
        places=3,
    )


def peak_chart(selection: Selection, year: int) -> Chart:
    usage, months = selection.year(year), [month.start for month in Period.year(year).months()]
    peaks = exact(usage.peak(month.month) for month in months)
    return Chart(
        key="peak",
        title=_("Peak power per month in %(year)s") % {"year": year},
        subtitle=_("The highest of any one connection. Open a month for the peak of all together.")
        if selection.interval_count > 1
        else _("The highest mean over one interval. Your grid operator's charges depend on it."),
        label_heading=_("Month"),
        labels=[month_label(month) for month in months],
        ticks=[date_format(month, "BRIEF_MONTH") for month in months],
        links=[selection.url("usage-month", year, month.month) for month in months],
        series=[
            Series(_("Peak"), peaks, selection.power_unit, 1, colour="gas" if selection.gas else "primary"),
        ],
    )
