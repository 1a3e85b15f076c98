from django.urls import path

from portal.office.band import views

urlpatterns = [
    path("", views.ProposalList.as_view(), name="band-proposals"),
    path("<int:pk>/", views.ProposalPage.as_view(), name="band-proposal"),
    path("forecast/", views.ForecastList.as_view(), name="band-forecasts"),
    path("forecast/refresh/", views.RefreshForecasts.as_view(), name="band-refresh"),
]
