from django.contrib import admin
from django.http import HttpRequest

from portal.operations.models import BooksCheck


@admin.register(BooksCheck)
class BooksCheckAdmin(admin.ModelAdmin[BooksCheck]):
    list_display = ["started_at", "finished_at", "fault_count"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: BooksCheck | None = None) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: BooksCheck | None = None) -> bool:
        return False
