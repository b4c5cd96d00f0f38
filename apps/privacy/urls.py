from django.urls import path

from apps.privacy import views

urlpatterns = [
    path("account/data", views.my_data, name="my_data"),
    path("account/export", views.export, name="export_my_data"),
    path("account/withdraw", views.withdraw, name="withdraw"),
    path("account/erase", views.erase, name="erase"),
    path("admin/erase", views.erase_other, name="erase_other"),
]
