from django.urls import path

from portal.office.holds import views

urlpatterns = [
    path("", views.HoldList.as_view(), name="holds"),
    path("recheck/", views.RecheckHolds.as_view(), name="holds-recheck"),
]
