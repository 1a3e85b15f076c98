from django.urls import path

from portal.office.contracts import adding, changing, leaving, views

urlpatterns = [
    path("", views.ContractList.as_view(), name="contracts"),
    path("<int:pk>/", views.ContractPage.as_view(), name="contract"),
    path("<int:pk>/terms/", changing.ChangeTerms.as_view(), name="contract-terms"),
    path("<int:pk>/prices/", changing.ChangePrices.as_view(), name="contract-prices"),
    path("<int:pk>/term/", changing.ChangeTerm.as_view(), name="contract-term"),
    path("<int:pk>/new-connection/", adding.AddSupply.as_view(), name="supply-new"),
    path("<int:pk>/successor/", adding.Successor.as_view(), name="contract-successor"),
    path("<int:pk>/notice/", leaving.GiveNotice.as_view(), name="notice"),
    path("<int:pk>/notice/withdraw/", leaving.WithdrawNotice.as_view(), name="notice-withdraw"),
    path("<int:pk>/terminate/", leaving.Terminate.as_view(), name="contract-terminate"),
]
