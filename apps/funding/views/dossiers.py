from django.http import FileResponse
from django.views.decorators.http import require_GET

from apps.accounts.http import Request
from apps.funding.models import Programme
from apps.funding.services.dossiers import export_dossier


@require_GET
def dossier(request: Request, programme_id: int) -> FileResponse:
    return export_dossier(actor=request.user, programme=Programme.objects.get_visible(request.user, programme_id))
