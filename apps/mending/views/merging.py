"""Finding a dam's other record, merging the two, and undoing that."""

from functools import partial
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext as _

from apps.accounts.http import Request
from apps.core.errors import ConflictError, StaleVersionError
from apps.core.forms import form_page
from apps.core.lists import Listing, list_page
from apps.core.roles import EDITORS
from apps.dams.filters import DamFilter
from apps.dams.models import Dam
from apps.dams.twins import twins_of
from apps.mending.forms.merging import MergeForm, UndoForm
from apps.mending.merging.plan import plans_for, seen_of
from apps.mending.merging.undoing import undoing_of
from apps.mending.merging.values import cautions, differences, known_values
from apps.mending.services.merging import merge_dams, undo_merge
from apps.mending.tables.merging import candidate_columns


def find_other(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    others = Dam.objects.within(request.user, EDITORS).filter(province=dam.province_id).exclude(pk=dam.pk)
    twins = twins_of([dam], others)
    found = others.select_related("region").in_bulk([pair.second for pair in twins])
    return list_page(
        Listing(request, others.select_related("region"), candidate_columns(dam), DamFilter),
        title=_("Which other record is %(dam)s?") % {"dam": dam},
        template="mending/merging/find.html",
        dam=dam,
        likely=[(found[pair.second], pair.likeness.describe()) for pair in twins],
        empty=_("There is no other dam in this province that you may edit."),
    )


def merge(request: Request, dam_id: int, twin_id: int) -> HttpResponse:
    user = request.user
    first, second = (Dam.with_removed.get_visible(user, pk) for pk in (dam_id, twin_id))
    if request.method != "POST":
        first, second = (Dam.objects.get_surviving(user, dam.pk) for dam in (first, second))
        if first == second:
            messages.info(request, _("These are one dam already."))
            return redirect(first)
        if (first.pk, second.pk) != (dam_id, twin_id):
            return redirect("mending:merge", first.pk, second.pk)
    for dam in (first, second):
        user.require(EDITORS, dam.current().region)
    plans = plans_for(first, second)
    offered = differences(plans[0].survivor, plans[0].other)

    def save(values: dict[str, Any]) -> Dam:
        sides = [(first, values["first_version"]), (second, values["second_version"])]
        (survivor, version), (other, other_version) = sides if values["keep"] == first.pk else sides[::-1]
        try:
            return merge_dams(
                actor=user,
                survivor=survivor,
                other=other,
                version=version,
                other_version=other_version,
                take={each.key: values[each.key] for each in offered},
                reason=values["reason"],
                seen=values["seen"],
            )
        except StaleVersionError as error:  # the page shows both as they are now, so it needs no table of conflicts
            raise ConflictError(str(error)) from error

    form = MergeForm(*([request.POST] if request.method == "POST" else []), plans=plans, offered=offered)
    pair, theirs = (first, second), known_values(second)
    return form_page(
        request,
        lambda *_posted: form,
        save,
        title=_("Merge two records of one dam"),
        done=_("The records have been merged."),
        template="mending/merging/merge.html",
        pair=pair,
        plans=sorted(plans, key=lambda plan: plan.survivor != first),
        recommended=None if plans[0].refusals else plans[0],
        rows=[(each, form[each.key], [(dam, each.lines(dam)) for dam in pair]) for each in offered],
        alike=[fact for fact in known_values(first) if fact in theirs],
        cautions=list(cautions(first, second)),
        seen=seen_of(plans),
        back=first.get_absolute_url(),
    )


def undo(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.with_removed.get_editable(request.user, dam_id)
    plan = undoing_of(dam)
    survivor = Dam.objects.get_editable(request.user, plan.survivor.pk)
    return form_page(
        request,
        partial(UndoForm, initial={"version": survivor.version}),
        lambda values: undo_merge(actor=request.user, dam=dam, **values),
        title=_("Undo the merge of %(dam)s") % {"dam": dam},
        done=_("The merge has been undone."),
        template="mending/merging/undo.html",
        plan=plan,
        submit=_("Undo the merge"),
        back=reverse("mending:removed", args=[dam.pk]),
    )
