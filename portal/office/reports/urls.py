from django.urls import path

from portal.office.reports import unbilled_views, views

urlpatterns = [
    path("", views.RevenueReport.as_view(), name="report-revenue"),
    path("energy-tax/", views.EnergyTaxReport.as_view(), name="report-energy-tax"),
    path("vat/", views.VatReport.as_view(), name="report-vat"),
    path("unbilled/", unbilled_views.UnbilledReport.as_view(), name="report-unbilled"),
    path(
        "unbilled/<year_month:month>/refresh/", unbilled_views.ValueUnbilled.as_view(), name="report-unbilled-refresh"
    ),
]
