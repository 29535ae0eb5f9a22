"""The bases of the rows that a job fills."""

from typing import Any, ClassVar, Self, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from apps.accounts.models import Region, User
from apps.core.errors import ConflictError
from apps.core.guards import Guard
from apps.core.models import Actor, Linked, ScopedQuerySet, region_of
from apps.core.roles import EDITORS
from apps.jobs.models import Job

R_co = TypeVar("R_co", bound="JobResult", covariant=True)


class ResultQuerySet(ScopedQuerySet[R_co]):
    def finished(self) -> Self:
        field = self.model._meta.get_field(self.model.result_field)
        return self.exclude(**{field.name: "" if isinstance(field, models.CharField) else None})

    def get_visible(self, user: Actor, pk: int) -> R_co:
        """With its job: read later, that may have ended, and a page would show neither progress nor result."""
        return ScopedQuerySet.get_visible(self.select_related("job"), user, pk)


class JobResult(Linked, models.Model):
    """A row that is saved first, and then filled by its job. It has finished once its result is stored."""

    job_kind: ClassVar[str]
    job_key: ClassVar[str]  # under which the job's parameters hold the row's id
    result_field: ClassVar[str]  # the field or relation that is empty until the result is stored
    unfinished_message: ClassVar[StrOrPromise] = _("This calculation has not finished.")

    created_by = models.ForeignKey(User, models.PROTECT, related_name="+", verbose_name=_("started by"))
    created_at = models.DateTimeField(_("created"), default=timezone.now)
    job = models.ForeignKey(Job, models.PROTECT, null=True, blank=True, related_name="+")

    objects = ResultQuerySet.as_manager()

    class Meta:
        abstract = True
        ordering = ("-pk",)

    @property
    def is_finished(self) -> bool:
        stored = getattr(self, self.result_field)
        return stored.exists() if isinstance(stored, models.Manager) else bool(stored)

    def require_finished(self) -> Any:
        """Returns the value of `result_field`."""
        if not self.is_finished:
            raise ConflictError(str(self.unfinished_message))
        return getattr(self, self.result_field)

    @property
    def job_region(self) -> Region | None:
        return region_of(self)  # type: ignore[no-any-return]

    def require_right(self, user: User) -> None:
        """Refuses a user in whose name the job may not run. No region means every province."""
        user.require(EDITORS, self.job_region)
        if self.job_region is None and not user.is_superuser:
            raise PermissionDenied(_("Only a superuser can work on all provinces at once. Choose a region."))


class FrozenResult(JobResult):
    """A result that records when it finished, and cannot change from then on."""

    finished_at = models.DateTimeField(_("finished"), null=True, blank=True)

    result_field = "finished_at"
    guard = Guard(when="OLD.finished_at IS NOT NULL")

    class Meta(JobResult.Meta):
        abstract = True

    @property
    def audit_scope(self) -> tuple[int | None, None]:
        return self.job_region.pk if self.job_region else None, None

    def finish(self, **values: Any) -> None:
        for name, value in values.items():
            setattr(self, name, value)
        self.finished_at = timezone.now()
        self.save(update_fields=[*values, "finished_at"])
