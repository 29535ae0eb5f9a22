"""Templates, their fields and the examples."""

from django.conf import settings
from django.contrib import messages
from django.http import FileResponse, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext as _
from django.views.decorators.http import require_GET

from apps.accounts.http import Request
from apps.core import lists
from apps.core.exports import attachment
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import ADMINISTRATORS, READERS
from apps.returns import services, tables
from apps.returns.catalogue import PATTERNS
from apps.returns.filters import TemplateFilter
from apps.returns.forms import ReplaceForm, TemplateForm, WithdrawForm
from apps.returns.models import ReturnTemplate


def template_list(request: Request) -> HttpResponse:
    request.user.require(READERS)
    rows = ReturnTemplate.objects.visible_to(request.user).select_related("region", "replacement")
    actions = [(_("Upload a template"), reverse("returns:upload"))] if request.user.holds(ADMINISTRATORS) else []
    return list_page(
        Listing(request, rows, tables.TEMPLATE_COLUMNS, TemplateFilter),
        title=_("Templates of returns"),
        template="returns/templates.html",
        empty=_("No template yet. An administrator can upload one, or start from an example."),
        actions=[*actions, (_("Returns"), reverse("returns:snapshots"))],
    )


def upload(request: Request) -> HttpResponse:
    request.user.require(ADMINISTRATORS)
    return form_page(
        request,
        TemplateForm,
        lambda values: services.upload_template(actor=request.user, **values),
        form_options={"regions": request.user.regions_with(ADMINISTRATORS), "initial": {"language": get_language()}},
        title=_("Upload a template"),
        template="returns/upload.html",
        done=_("The template has been checked and is in use."),
        submit=_("Check and save"),
        back=reverse("returns:templates"),
    )


def detail(request: Request, returntemplate_id: int) -> HttpResponse:
    template = ReturnTemplate.objects.get_visible(request.user, returntemplate_id)
    actions = [(_("Download"), reverse("returns:template_content", args=[template.pk]))]
    if not template.withdrawn_at and request.user.holds(ADMINISTRATORS, template.region):
        actions += [
            (_("Replace the template"), reverse("returns:replace", args=[template.pk])),
            (_("Withdraw the template"), reverse("returns:withdraw", args=[template.pk])),
        ]
    return render(request, "returns/template.html", {"title": template, "row": template, "actions": actions})


def replace(request: Request, returntemplate_id: int) -> HttpResponse:
    template = ReturnTemplate.objects.get_editable(request.user, returntemplate_id, ADMINISTRATORS)
    return _if_out_of_use(request, template) or form_page(
        request,
        ReplaceForm,
        lambda values: services.replace_template(actor=request.user, template=template, **values),
        form_options={"initial": {"name": template.name, "language": template.language}},
        title=_("Replace the template"),
        template="returns/upload.html",
        intro=_("Returns that have been filled keep the template that they were made from."),
        done=_("The template has been checked and is in use."),
        submit=_("Check and save"),
        back=template.get_absolute_url(),
    )


def withdraw(request: Request, returntemplate_id: int) -> HttpResponse:
    template = ReturnTemplate.objects.get_editable(request.user, returntemplate_id, ADMINISTRATORS)
    return _if_out_of_use(request, template) or form_page(
        request,
        WithdrawForm,
        lambda values: services.withdraw_template(actor=request.user, template=template, **values),
        title=_("Withdraw the template"),
        intro=_(
            "“%(name)s” will no longer be offered in %(region)s or below. Returns that were filled from it keep it."
        )
        % {"name": template.name, "region": template.region.name},
        submit=_("Withdraw the template"),
        back=template.get_absolute_url(),
    )


def _if_out_of_use(request: Request, template: ReturnTemplate) -> HttpResponse | None:
    """Its page says what became of it. A form that was sent is refused by the service, and keeps its typing."""
    if request.method == "POST" or not template.withdrawn_at:
        return None
    messages.warning(request, _("This template has already been replaced or withdrawn."))
    return redirect(template)


@require_GET
def download(request: Request, returntemplate_id: int) -> FileResponse:
    template = ReturnTemplate.objects.get_visible(request.user, returntemplate_id)
    return services.export_template(actor=request.user, template=template)


def fields(request: Request) -> HttpResponse:
    title, sections = _("Fields of templates"), tables.field_tables()
    page = {"title": title, "sections": sections, "patterns": PATTERNS}
    return lists.download(request, title, sections) or render(request, "returns/fields.html", page)


@require_GET
def example(request: Request, name: str) -> HttpResponse:
    return attachment((settings.RESOURCES / "examples" / name).read_bytes(), name, "application/octet-stream")
