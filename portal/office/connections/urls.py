from django.urls import path

from portal.office.connections import changes, curtailment, meter, views
from portal.office.contracts.adding import Takeover
from portal.office.contracts.leaving import EndSupply

urlpatterns = [
    path("", views.SupplyList.as_view(), name="supplies"),
    path("<int:pk>/", views.SupplyPage.as_view(), name="supply"),
    path("<int:pk>/readings/", views.ReadingList.as_view(), name="supply-readings"),
    path("<int:pk>/change/", changes.ChangeSupply.as_view(), name="supply-change"),
    path("<int:pk>/settings/", changes.ChangeSettings.as_view(), name="supply-settings"),
    path("<int:pk>/volume/", changes.AdjustVolume.as_view(), name="supply-volume"),
    path("<int:pk>/advance/", changes.ChangeAdvance.as_view(), name="supply-advance"),
    path("<int:pk>/move/", changes.MoveSupply.as_view(), name="supply-move"),
    path("<int:pk>/takeover/", Takeover.as_view(), name="supply-takeover"),
    path("<int:pk>/end/", EndSupply.as_view(), name="supply-end"),
    path("<int:pk>/fill/", meter.FillGap.as_view(), name="supply-fill"),
    path("<int:pk>/reading/", meter.EnterReading.as_view(), name="supply-reading"),
    path("<int:pk>/estimate/", meter.AcceptEstimate.as_view(), name="supply-estimate"),
    path("<int:pk>/exchange/", meter.ExchangeMeter.as_view(), name="supply-exchange"),
    path("<int:pk>/rollover/", meter.RecordRollover.as_view(), name="supply-rollover"),
    path("<int:pk>/curtailment/", curtailment.AgreeCurtailment.as_view(), name="curtailment-new"),
    path("<int:pk>/curtailment/<int:agreement>/end/", curtailment.EndCurtailment.as_view(), name="curtailment-end"),
]
