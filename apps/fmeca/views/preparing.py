"""Opening a review, its tree, and the forms that change the tree."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

from django.core.exceptions import ValidationError
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.http import Request
from apps.accounts.models import User
from apps.core.forms import VersionedForm, form_page
from apps.core.tables import ReadOptions
from apps.core.uploads.flow import Upload
from apps.core.uploads.problems import listed
from apps.dams.models import Dam
from apps.fmeca import access, uploads
from apps.fmeca.forms.preparing import SOURCE_FIELDS, ModeForm, NodeForm, OpenForm, RenameForm, ScreenOutForm
from apps.fmeca.models import Mode, Node, Review
from apps.fmeca.services import preparing, tree
from apps.fmeca.worksheet import Worksheet, read_worksheet
from apps.fmeca.worksheet.columns import FIELDS

Values = dict[str, Any]
_ADD_TITLES = {2: _("Add a second-level subsystem to %(name)s"), 4: _("Add an element to %(name)s")}
_DELETE = {"title": _("Delete %(name)s"), "submit": _("Delete")}
_BRING_BACK = {"title": _("Bring back %(name)s"), "submit": _("Bring back")}


@dataclass
class WorksheetUpload(Upload[Worksheet]):
    request: Request
    dam: Dam
    fields = FIELDS

    def plan(self, data: bytes, options: ReadOptions) -> Worksheet:
        return read_worksheet(data, options, self.values["vocabulary"] or None)

    def confirm(self) -> str:
        worksheet, actor = self.check(), self.request.user
        uploads.require_settled(worksheet, self.file.read(), self.file.options, self.values["vocabulary"] or None)
        # Once the review is open a column cannot be read again, so doubts about the reading are raised before.
        table = worksheet.table
        doubts = [doubt for doubt in table.warnings if doubt.row in (None, table.header_row)]
        if doubts and not (self.answers and self.answers.sheet == table.sheet):
            raise ValidationError({"file": listed(table, doubts)})
        review = preparing.open_review(actor=actor, dam=self.dam, title=self.values["title"], worksheet=worksheet)
        self.request.session[_warnings_key(review)] = listed(table, worksheet.warnings)
        return _tree_url(review)


def review_open(request: Request, dam_id: int) -> HttpResponse:
    dam = Dam.objects.get_editable(request.user, dam_id)
    upload = WorksheetUpload(request, dam)

    def save(values: Values) -> str:
        if values["source"] == Review.Origin.WORKSHEET:
            upload.take(values)
            return upload.confirm()
        source = {name: values[name] for name in SOURCE_FIELDS.get(values["source"], ())}
        return _tree_url(preparing.open_review(actor=request.user, dam=dam, title=values["title"], **source))

    initial = {"source": Review.Origin.TEMPLATE, "language": get_language()}
    return form_page(
        request,
        partial(OpenForm, user=request.user, dam=dam, initial=initial),
        save,
        title=_("Open an FMECA review of %(name)s") % {"name": dam},
        template="fmeca/preparing/open.html",
        submit=_("Open a review"),
        back=dam.get_absolute_url(),
        upload=upload,
    )


def tree_page(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    context = access.page_context(request.user, review)
    modes: dict[str, list[Mode]] = defaultdict(list)
    for mode in review.modes.prefetch_related("triggers"):
        modes[mode.code[:6]].append(mode)
    subsystems: dict[str, list[tuple[Node, list[Mode]]]] = defaultdict(list)
    for node in review.nodes.all():
        subsystems[node.code[:2]].append((node, modes[node.code]))
    context |= {
        "tab": "tree",
        "title": _("Elements and modes"),
        "subsystems": [(rows[0][0], rows[1:]) for rows in subsystems.values()],
        "editable": context["may_facilitate"] and not context["open_round"],
        "from_template": review.origin == Review.Origin.TEMPLATE,
        "warnings": request.session.pop(_warnings_key(review), []),
    }
    return render(request, "fmeca/preparing/tree.html", context)


def review_rename(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    form = partial(RenameForm, initial={"title": review.title, "version": review.version})
    return _form(request, review, form, partial(preparing.rename_review, review=review), _("Rename the review"))


def subsystem_add(request: Request, review_id: int) -> HttpResponse:
    review = Review.objects.get_visible(request.user, review_id)
    form = partial(NodeForm, is_element=False)
    return _form(request, review, form, partial(tree.add_node, review=review), _("Add a subsystem"))


def child_add(request: Request, node_id: int) -> HttpResponse:
    """Whatever belongs under this node: a second-level subsystem, an element or a mode."""
    node = Node.objects.get_visible(request.user, node_id)
    if node.is_element:
        title = _("Add a failure mode to %(name)s") % {"name": node}
        return _form(request, node, partial(ModeForm, element=node), partial(tree.add_mode, element=node), title)
    form = partial(NodeForm, is_element=len(node.code) == 4)
    add = partial(tree.add_node, review=node.review, parent=node)
    return _form(request, node, form, add, _ADD_TITLES[len(node.code)] % {"name": node})


def node_edit(request: Request, node_id: int) -> HttpResponse:
    node = Node.objects.get_visible(request.user, node_id)
    return _form(
        request,
        node,
        partial(NodeForm, is_element=node.is_element, node=node),
        partial(_update, partial(tree.update_node, node=node)),
        _("Edit %(name)s") % {"name": node},
        actions=[(_("Delete"), reverse("fmeca:node_delete", args=[node.pk]))],
    )


def element_screen_out(request: Request, node_id: int) -> HttpResponse:
    node = Node.objects.get_visible(request.user, node_id)
    return _form(
        request,
        node,
        partial(ScreenOutForm, initial={"version": node.version, "reason": node.screened_out_because}),
        partial(tree.screen_out, element=node),
        _("Screen out %(name)s") % {"name": node},
        intro=_("The element and its modes stay on the record with your reason, but are neither scored nor ranked."),
        submit=_("Screen out"),
    )


def element_bring_back(request: Request, node_id: int) -> HttpResponse:
    node = Node.objects.get_visible(request.user, node_id)
    intro = _("Its modes count again, and each needs a consensus before the review can be signed.")
    return _confirmation(request, node, partial(tree.bring_back, element=node), intro, _BRING_BACK)


def node_delete(request: Request, node_id: int) -> HttpResponse:
    node = Node.objects.get_visible(request.user, node_id)
    count = node.review.modes.filter(code__startswith=node.code).count()
    intro = _("Everything under it is deleted too. Failure modes under it: %(count)d.") % {"count": count}
    return _confirmation(request, node, partial(tree.delete_node, node=node), intro, _DELETE)


def mode_edit(request: Request, mode_id: int) -> HttpResponse:
    mode = Mode.objects.get_visible(request.user, mode_id)
    return _form(
        request,
        mode,
        partial(ModeForm, element=mode.element, mode=mode),
        partial(_update, partial(tree.update_mode, mode=mode)),
        _("Edit %(name)s") % {"name": mode},
        actions=[(_("Delete"), reverse("fmeca:mode_delete", args=[mode.pk]))],
    )


def mode_delete(request: Request, mode_id: int) -> HttpResponse:
    mode = Mode.objects.get_visible(request.user, mode_id)
    intro = _("Its links to and from other modes are deleted too.")
    return _confirmation(request, mode, partial(tree.delete_mode, mode=mode), intro, _DELETE)


def _update(
    service: Callable[..., Any], actor: User, version: int, keep_scores: bool | None = None, **values: Any
) -> Any:
    return service(actor=actor, version=version, values=values, keep_scores=keep_scores)


def _confirmation(request: Request, row: Node | Mode, service: Any, intro: StrOrPromise, words: Values) -> HttpResponse:
    form = partial(VersionedForm, initial={"version": row.version})
    return _form(request, row, form, service, words["title"] % {"name": row}, intro=intro, submit=words["submit"])


def _form(
    request: Request,
    subject: Review | Node | Mode,
    form: Any,
    service: Callable[..., Any],
    title: StrOrPromise,
    **context: Any,
) -> HttpResponse:
    """A facilitator's form, which passes its fields to the service and returns to the changed place in the tree."""
    review = subject if isinstance(subject, Review) else subject.review
    access.require_facilitator(request.user, review)
    return form_page(
        request,
        form,
        lambda values: _tree_url(review, service(actor=request.user, **values)),
        title=title,
        template="fmeca/preparing/form.html",
        back=_tree_url(review, subject),
        review=review,
        **context,
    )


def _tree_url(review: Review, place: object = None) -> str:
    anchor = f"#{place._meta.model_name}-{place.pk}" if isinstance(place, Node | Mode) else ""
    return reverse("fmeca:tree", args=[review.pk]) + anchor


def _warnings_key(review: Review) -> str:
    return f"fmeca-warnings-{review.pk}"
