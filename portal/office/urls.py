from django.urls import URLPattern, URLResolver, include, path, register_converter

from portal.office.audit.views import AuditList
from portal.office.months import MonthConverter
from portal.office.worklist.views import WorkList

register_converter(MonthConverter, "year_month")

app_name = "office"
urlpatterns: list[URLPattern | URLResolver] = [
    path("", include("portal.office.month.urls")),
    path("audit/", AuditList.as_view(), name="audit"),
    path("connections/", include("portal.office.connections.urls")),
    path("contracts/", include("portal.office.contracts.urls")),
    path("customers/", include("portal.office.customers.urls")),
    path("findings/", include("portal.office.findings.urls")),
    path("gvo/", include("portal.office.gvo.urls")),
    path("holds/", include("portal.office.holds.urls")),
    path("imports/", include("portal.office.imports.urls")),
    path("invoices/", include("portal.office.invoices.urls")),
    path("jobs/", include("portal.office.jobs.urls")),
    path("money/", include("portal.office.money.urls")),
    path("procurement/", include("portal.office.procurement.urls")),
    path("reports/", include("portal.office.reports.urls")),
    path("requests/", include("portal.office.requests.urls")),
    path("volume-band/", include("portal.office.band.urls")),
    path("", WorkList.as_view(), name="home"),
]
