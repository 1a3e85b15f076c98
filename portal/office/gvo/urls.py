from django.urls import include, path

from portal.office.gvo import certificates, curtailment, ledger, year, years

_of_a_year = [
    path("", year.YearPage.as_view(), name="gvo-year"),
    path("list/", year.CancellationList.as_view(), name="gvo-year-list"),
    path("scope-2/", year.Scope2Download.as_view(), name="gvo-scope2"),
    path("cancel/", year.ConfirmCancellations.as_view(), name="gvo-cancel"),
    path("estimate/<int:supply_id>/", year.AcceptEstimate.as_view(), name="gvo-estimate"),
    path("write-off/", year.WriteOffSurplus.as_view(), name="gvo-write-off"),
    path("draft/", year.DraftSettlement.as_view(), name="gvo-draft"),
    path("close/", year.CloseYear.as_view(), name="gvo-close"),
]

urlpatterns = [
    path("", years.PositionList.as_view(), name="gvo"),
    path("list/", years.CancellationList.as_view(), name="gvo-list"),
    path("differences/", years.DifferenceList.as_view(), name="gvo-differences"),
    path("customers/<int:customer_id>/<int:year>/", include(_of_a_year)),
    path("lots/", ledger.LotList.as_view(), name="gvo-lots"),
    path("movements/", ledger.MovementList.as_view(), name="gvo-movements"),
    path("movements/new/", ledger.NewMovement.as_view(), name="gvo-movement-new"),
    path("movements/<int:movement_id>/reverse/", ledger.ReverseMovement.as_view(), name="gvo-reverse"),
    path("certificates/", certificates.CertificateList.as_view(), name="gvo-certificates"),
    path("certificates/<int:certificate_id>/pdf/", certificates.CertificatePdf.as_view(), name="gvo-certificate-pdf"),
    path("curtailment/", curtailment.FeedInList.as_view(), name="curtailments"),
    path("curtailment/<int:supply_id>/", curtailment.AdvicePage.as_view(), name="curtailment-advice"),
]
