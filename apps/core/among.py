"""A filter by any number of ids."""

from collections.abc import Iterable
from typing import Any

from django.core.exceptions import EmptyResultSet
from django.db.models import F, Lookup, Q


class _Among(Lookup[Any]):
    prepare_rhs = False

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, Any]:
        if not self.rhs:
            raise EmptyResultSet
        column, parameters = self.process_lhs(compiler, connection)
        if connection.vendor == "postgresql":
            return f"{column} = ANY(%s::bigint[])", (*parameters, f"{{{self.rhs}}}")
        return f"{column} IN (SELECT value FROM json_each(%s))", (*parameters, f"[{self.rhs}]")  # noqa: S608


def among(field: str, ids: Iterable[int | None]) -> Q:
    """Like `field__in`, but the ids travel as one parameter, which is quicker and has no limit. None matches nothing.

    Prefer it to a subquery of thousands of rows, which a database without statistics may read again for every row.
    """
    return Q(_Among(F(field), ",".join(map(str, sorted({int(pk) for pk in ids if pk is not None})))))
