from django.urls import path

from portal.office.findings import views

urlpatterns = [
    path("", views.FindingList.as_view(), name="findings"),
    path("<int:pk>/", views.FindingPage.as_view(), name="finding"),
]
