from django.conf import settings
from rest_framework.request import Request
from rest_framework.throttling import SimpleRateThrottle
from rest_framework.views import APIView

from portal.api.access import Access


class TokenThrottle(SimpleRateThrottle):
    def get_rate(self) -> str:
        return str(settings.KWARTIER_API_RATE)

    def get_cache_key(self, request: Request, view: APIView) -> str | None:
        return f"api:token:{request.auth.token.digest[:32]}" if isinstance(request.auth, Access) else None


class AnonymousThrottle(SimpleRateThrottle):
    def get_rate(self) -> str:
        return str(settings.KWARTIER_API_ANONYMOUS_RATE)

    def get_cache_key(self, request: Request, view: APIView) -> str | None:
        return None if request.auth else f"api:address:{self.get_ident(request)}"
