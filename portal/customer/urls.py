from django.urls import include, path, register_converter

from portal.customer.converters import DayConverter
from portal.customer.views import (
    account,
    breakdown,
    connections,
    contracts,
    entry,
    insights,
    invoices,
    overview,
    requests,
    tariffs,
    usage,
)

register_converter(DayConverter, "day")

of_one_customer = [
    path("", overview.overview, name="overview"),
    path("costs/", overview.costs, name="costs"),
    path("consumption/", usage.latest, name="usage"),
    path("consumption/years/", usage.years, name="usage-years"),
    path("consumption/<int:year>/", usage.year, name="usage-year"),
    path("consumption/<int:year>/<int:month>/", usage.month, name="usage-month"),
    path("consumption/<day:day>/", usage.day, name="usage-day"),
    path("consumption/<int:year>/heat-map/", usage.year_heat_map, name="usage-heat-map"),
    path("consumption/<int:year>/per-connection/", usage.per_connection_file, name="usage-per-connection"),
    path("consumption/<day:first>/<day:last>/intervals/", usage.intervals_file, name="usage-intervals"),
    path("connections/", connections.connections, name="connections"),
    path("connections/<str:ean>/", connections.connection, name="connection"),
    path("connections/<str:ean>/reading/", requests.reading, name="reading"),
    path("connections/<str:ean>/advance/", requests.advance, name="advance"),
    path("invoices/", invoices.invoices, name="invoices"),
    path("invoices/<str:number>/", invoices.invoice, name="invoice"),
    path("invoices/<str:number>/connections/<str:ean>/", breakdown.connection, name="invoice-connection"),
    path("invoices/<str:number>/lines/<int:position>/", breakdown.line, name="line"),
    path("invoices/<str:number>/lines/<int:position>/<day:day>/", breakdown.day, name="line-day"),
    path("invoices/<str:number>/lines/<int:position>/question/", requests.question, name="question"),
    path("contracts/", contracts.contracts, name="contracts"),
    path("contracts/<int:contract_id>/", contracts.contract, name="contract"),
    path("contracts/<int:contract_id>/band/", contracts.band, name="band"),
    path("contracts/<int:contract_id>/notice/", requests.notice, name="notice"),
    path("netting/", insights.netting, name="netting"),
    path("what-if/", insights.what_if, name="what-if"),
    path("requests/", requests.requests, name="requests"),
    path("details/", account.details, name="details"),
    path("users/", account.users, name="users"),
    path("users/<int:membership_id>/", account.change_user, name="user"),
    path("users/invitations/<int:invitation_id>/withdraw/", account.withdraw_invitation, name="withdraw-invitation"),
]

app_name = "customer"
urlpatterns = [
    path("", entry.home, name="home"),
    path("customers/", entry.choose, name="choose"),
    path("customers/<int:customer_id>/", include(of_one_customer)),
    path("invoices/<str:number>/", entry.find_invoice, name="find-invoice"),
    path("tariffs/", tariffs.tariffs, name="tariffs"),
    path("view-as/<path:number>/", entry.view_as, name="view-as"),
    path("stop-viewing/", entry.stop_viewing, name="stop-viewing"),
]
