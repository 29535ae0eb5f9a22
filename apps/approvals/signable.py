"""What a model needs in order to be signed. Assessments, criteria sets and reviews all go through this."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Self, TypeVar

from django.apps import apps
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from apps.accounts.models import Region, User
from apps.core.errors import ConflictError
from apps.core.guards import Guard
from apps.core.models import Linked, Versioned
from apps.core.roles import EDITORS, Role, Roles
from apps.core.stored_json import DocumentField


class Status(models.TextChoices):
    DRAFT = "draft", _("Draft")
    SUBMITTED = "submitted", _("Submitted")
    REVIEWED = "reviewed", _("Reviewed")
    APPROVED = "approved", _("Approved")
    SUPERSEDED = "superseded", _("Superseded")
    REJECTED = "rejected", _("Rejected")
    DISCARDED = "discarded", _("Discarded")


PENDING = (Status.SUBMITTED, Status.REVIEWED)
OPEN = (Status.DRAFT, *PENDING)
SIGNED = (Status.APPROVED, Status.SUPERSEDED)
OUTLASTING = (*SIGNED, Status.REJECTED)
_TONES = {Status.SUBMITTED: "info", Status.REVIEWED: "info", Status.APPROVED: "good", Status.REJECTED: "bad"}


@dataclass(frozen=True)
class ChainStep:
    """A signature by any holder of the role, or the one with `username`. Without a name, it is called after the role.

    With `above_fen` it is needed only for a subject whose amount is larger.
    """

    role: str
    name: str = ""
    username: str = ""
    above_fen: int | None = None


@dataclass(frozen=True)
class Caution:
    """Something that is true today of some pending subjects, and that their signers must be told.

    `key` is the same in every language, and changes whenever what the signers are told does.
    With a `statement`, nobody can sign without acknowledging it.
    """

    key: str
    text: str
    subject_ids: Sequence[int]
    statement: str = ""
    url: str = ""  # a page that tells more


Facts = list[tuple[Any, Any]]


class Signable(Linked, Versioned):
    """A subclass gives `signed_content`, `approval_region` and `route`, and may override the rest.

    These only describe a row. What happens to it at each step is in its `apps.approvals.hooks.Hooks`.
    """

    status = models.CharField(_("status"), max_length=12, choices=Status, default=Status.DRAFT, db_index=True)
    # Everybody who has changed the content. None of them may sign it.
    author_ids = DocumentField(default=list, blank=True, editable=False)

    # Once submitted, nothing but the status can change. Once signed, the status can only become superseded.
    # Superseded, rejected and discarded are final.
    guard = Guard(
        when="OLD.status <> 'draft'",
        editable=("status", "version"),
        never=(
            "NEW.status <> OLD.status AND (OLD.status IN ('superseded', 'rejected', 'discarded') "
            "OR OLD.status = 'approved' AND NEW.status <> 'superseded')"
        ),
    )
    submitter_roles: ClassVar[Roles] = EDITORS
    default_chain: ClassVar[tuple[ChainStep, ...]] = (ChainStep(Role.REVIEWER), ChainStep(Role.APPROVER))
    # What `signed_content`, `approval_region` and `audit_scope` follow, loaded with the rows of a batch.
    signed_relations: ClassVar[tuple[str, ...]] = ()
    # Rows that are in force without having been signed, such as those that come with the program.
    needs_no_approval: ClassVar[models.Q] = models.Q(pk=None)
    # Rows that stay in sight when their dam is voided.
    outlasts_dam: ClassVar[models.Q] = models.Q(status__in=OUTLASTING)
    needs_password: ClassVar[bool] = False
    approval_template: ClassVar[str] = ""  # shown to the signers, with `subject`

    class Meta:
        abstract = True

    def signed_content(self) -> dict[str, Any]:
        """Everything that a signature vouches for. Part of the stored format: it must not change for old rows."""
        raise NotImplementedError

    @property
    def approval_region(self) -> Region:
        raise NotImplementedError

    def panel(self) -> Sequence[User]:
        """People who must each sign, in any order, before the chain's steps."""
        return ()

    @property
    def amount_fen(self) -> int:
        """The money that it commits."""
        return 0

    @classmethod
    def rows_affected(cls, subjects: models.QuerySet[Self]) -> list[models.QuerySet[Any]]:
        """Rows of other regions that signing these subjects may change or rely on, and must therefore lock."""
        return []

    def content_apart_from(self, approval_id: int) -> dict[str, Any]:
        """The `signed_content` as it is now, less whatever that approval's own signers added to it."""
        return self.signed_content()

    def acknowledgement(self) -> str:
        """What each signer must expressly acknowledge, if anything."""
        return ""

    @classmethod
    def cautions(cls, subjects: Sequence[Self]) -> Iterator[Caution]:
        """What the signers must know of these subjects as things stand now. An override adds to these."""
        if retired := [row.pk for row in subjects if (dam := getattr(row, "dam", None)) and dam.status == "retired"]:
            yield Caution("retired", gettext("The dam has been retired."), retired)

    def approval_facts(self) -> Facts:
        """Labels and values that a signer sees without opening the subject. While it is pending, they are today's."""
        return []

    @classmethod
    def facts_in(cls, content: Mapping[str, Any]) -> Facts:
        """Those of the facts that an earlier `signed_content` holds by itself."""
        return []

    @classmethod
    def batch_facts(cls, subjects: models.QuerySet[Self]) -> Facts:
        """Labels and counts that a signer sees of a whole batch, of which a page shows only a part."""
        return []

    @classmethod
    def with_relations(cls) -> models.QuerySet[Self]:
        rows = cls._default_manager.all()
        return rows.select_related(*cls.signed_relations) if cls.signed_relations else rows

    @property
    def is_draft(self) -> bool:
        return self.status == Status.DRAFT

    @property
    def status_tone(self) -> str:
        return _TONES.get(Status(self.status), "neutral")

    def require_draft(self) -> None:
        if not self.is_draft:
            raise ConflictError(
                _("Only a draft can be changed. This one is: %(status)s.") % {"status": Status(self.status).label}
            )

    def with_author(self, user: User) -> list[int]:
        return sorted({*self.author_ids, user.pk})


S = TypeVar("S", bound=Signable)


def kind_of(model: type[Signable]) -> str:
    return model._meta.label_lower


def signable_models() -> dict[str, type[Signable]]:
    return {kind_of(model): model for model in apps.get_models() if issubclass(model, Signable)}


def kind_choices() -> list[tuple[str, Any]]:
    return [(kind, model._meta.verbose_name) for kind, model in signable_models().items()]
