from django.urls import path

from portal.office.contracts.adding import NewContractPage
from portal.office.customers import changes, overview, search

urlpatterns = [
    path("", search.CustomerList.as_view(), name="customers"),
    path("search/", search.Search.as_view(), name="search"),
    path("new/", changes.NewCustomer.as_view(), name="customer-new"),
    path("<int:pk>/", overview.CustomerPage.as_view(), name="customer"),
    path("<int:pk>/change/", changes.ChangeCustomer.as_view(), name="customer-change"),
    path("<int:pk>/invite/", changes.InviteUser.as_view(), name="customer-invite"),
    path("<int:pk>/new-contract/", NewContractPage.as_view(), name="contract-new"),
    path("<int:pk>/lines/new/", changes.AddCharge.as_view(), name="charge-new"),
    path("<int:pk>/lines/<int:charge>/withdraw/", changes.WithdrawCharge.as_view(), name="charge-withdraw"),
]
