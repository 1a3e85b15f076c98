"""Energy tax, ODE and the reduction."""

from decimal import Decimal

from django.utils.translation import gettext as _

from billing.documents.text import quantity
from billing.documents.wording.parts import Explanation
from billing.models import InvoiceLine
from core.formats import euro, number
from core.money import cents
from market.models import TaxRegime


def explain_bracket(line: InvoiceLine) -> Explanation:
    facts = line.facts
    figures = {
        "number": facts["bracket"],
        "year": line.start_date.year,
        "lower": quantity(facts["lower"], line.unit),
        "upper": facts["upper"] and quantity(facts["upper"], line.unit),
        "before": quantity(facts["taxed_before"], line.unit),
    }
    if facts["upper"] is None:
        sentence = _("This volume falls in bracket %(number)s of %(year)s, above %(lower)s.")
        bracket = _("bracket above %(lower)s")
    else:
        sentence = _("This volume falls in bracket %(number)s of %(year)s, from %(lower)s to %(upper)s.")
        bracket = _("bracket from %(lower)s to %(upper)s")
    explanation = Explanation(sentence % figures, workings=[bracket % figures])
    if Decimal(facts["taxed_before"]):
        explanation.workings.append(_("%(before)s was taxed earlier in the tax period") % figures)
    if netted := Decimal(facts.get("netted", 0)):
        explanation.workings.append(
            _("offtake %(offtake)s − netted feed-in %(netted)s = %(taxed)s taxed")
            % {
                "offtake": quantity(facts["offtake"], line.unit),
                "netted": quantity(netted, line.unit),
                "taxed": quantity(Decimal(facts["offtake"]) - netted, line.unit),
            }
        )
    if facts["days"] != facts["year_days"]:
        explanation.notes.append(_("The limits are scaled to %(days)s of the year's %(year_days)s days.") % facts)
    if facts["regime"] != TaxRegime.STANDARD:
        explanation.notes.append(_("Tax regime: %(regime)s.") % {"regime": TaxRegime(facts["regime"]).label})
    if len(cluster := facts.get("cluster", ())) > 1:
        explanation.notes.append(_("Taxed together, as one property: %(eans)s.") % {"eans": ", ".join(cluster)})
    return explanation


def explain_reduction(line: InvoiceLine) -> Explanation:
    facts = line.facts
    yearly, year_days = Decimal(facts["yearly_amount"]), facts["year_days"]

    def accrued(days: int) -> Decimal:
        return cents(yearly * days / year_days)

    def step(days: int) -> str:
        return f"{euro(yearly)} × {number(days)} ÷ {year_days} = {euro(accrued(days))}"

    before, through = facts["days_before"], facts["days_through"]
    workings = [_("accrued this year: %(sum)s") % {"sum": step(through)}]
    if before:
        workings.append(_("of which before this period: %(sum)s") % {"sum": step(before)})
    return Explanation(
        _("The government reduces energy tax by %(amount)s a year, which accrues by the day.")
        % {"amount": euro(yearly)},
        workings=workings,
        sum=f"{euro(accrued(before))} − {euro(accrued(through))} = {euro(line.owed_amount)}",
    )
