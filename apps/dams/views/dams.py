from functools import partial
from typing import Any

from django.http import FileResponse, HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from apps.accounts.http import Request
from apps.audit.filters import EventFilter
from apps.audit.models import AuditEvent
from apps.audit.tables import event_columns
from apps.core import files
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.navigation import DAM_ACTIONS
from apps.core.roles import EDITORS
from apps.dams import services
from apps.dams.facts import shown_groups
from apps.dams.forms import DamForm
from apps.dams.models import Attachment, Dam
from apps.dams.tables import REGISTER_ACTIONS, dam_listing


def dam_list(request: Request) -> HttpResponse:
    actions: list[tuple[Any, str]] = []
    if request.user.holds(EDITORS):
        actions = [(_("Import a ledger"), reverse("imports:upload")), (_("Add a dam"), reverse("dams:add"))]
        actions += [action for offer in REGISTER_ACTIONS.items() for action in offer(request.user)]
    return list_page(
        dam_listing(request),
        title=_("Register of dams"),
        actions=actions,
        export_url=reverse("imports:export"),
        has_geojson=True,
        empty=_("There are no dams yet. An engineer can import a ledger or add a dam."),
    )


def dam_detail(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_visible(request.user, dam_id)
    may_edit = request.user.holds(EDITORS, dam.region)
    actions: list[tuple[Any, str]] = [(_("Edit"), reverse("dams:edit", args=[dam.pk]))] if may_edit else []
    actions += [action for offer in DAM_ACTIONS.items() for action in offer(request.user, dam)]
    context = {"dam": dam, "actions": actions, "groups": list(shown_groups(dam)), "extra": dam.extra.items()}
    return render(request, "dams/detail.html", context)


def dam_add(request: Request) -> HttpResponse:
    request.user.require(EDITORS)
    return form_page(
        request,
        partial(DamForm, user=request.user),
        lambda values: services.create_dam(actor=request.user, values=values),
        title=_("Add a dam"),
        done=_("Saved."),
        template="dams/form.html",
        back=reverse("dams:list"),
    )


def dam_edit(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)

    def save(values: dict[str, Any]) -> Dam:
        version, reason = values.pop("version"), values.pop("reason")
        return services.update_dam(actor=request.user, dam=dam, version=version, values=values, reason=reason)

    form = partial(DamForm, user=request.user, dam=dam)
    title = _("Edit %(name)s") % {"name": dam}
    return form_page(
        request, form, save, title=title, done=_("Saved."), template="dams/form.html", back=dam.get_absolute_url()
    )


def dam_history(request: Request, dam_id: int) -> HttpResponse:
    """Whoever may see a dam may read its events, though not the log as a whole."""
    dam = Dam.objects.get_visible(request.user, dam_id)
    events = AuditEvent.objects.of_dam(request.user, *dam.record_ids())
    listing = Listing(request, events, event_columns(request.user), EventFilter)
    return list_page(listing, title=_("Change log"), template="dams/list_tab.html", dam=dam)


def attachment_download(request: Request, attachment_id: int) -> FileResponse:
    attachment = Attachment.objects.get_visible(request.user, attachment_id)
    return files.download(attachment.sha256, attachment.name)
