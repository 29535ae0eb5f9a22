"""An index for a list that is sorted with its largest values first."""

from typing import Any

from django.db import models
from django.db.models import F


class LargestFirst(models.Index):
    """Descends by its first field, with unknown values last, as a `Listing` sorts. Migrations import it.

    SQLite puts them there by itself, and refuses an index that says so.
    """

    def create_sql(self, model: Any, schema_editor: Any, using: str = "", **options: Any) -> Any:
        first, *others = map(F, self.fields)
        nulls_last = schema_editor.connection.vendor == "postgresql" or None
        index = models.Index(first.desc(nulls_last=nulls_last), *others, name=self.name, condition=self.condition)
        return index.create_sql(model, schema_editor, using, **options)
