"""What projects are now expected to cost."""

from django.db.models import BigIntegerField, Case, F, OuterRef, QuerySet, Subquery, Sum, When
from django.db.models.functions import Cast, Coalesce, Greatest

from apps.funding.models import Payment, Project, Variation


def net_fen(rows: QuerySet[Payment] | QuerySet[Variation]) -> Coalesce:
    """For a query of projects: the sum of each one's own among these rows, and so after reversals."""
    sums = rows.filter(project=OuterRef("pk")).order_by().values("project").annotate(fen=Sum("amount_fen"))
    # PostgreSQL's sum of big integers is a decimal.
    return Coalesce(Cast(Subquery(sums.values("fen")), BigIntegerField()), 0, output_field=BigIntegerField())


def expected_cost() -> Case:
    """`expected_costs` as an expression, to filter or sort projects by."""
    paid = net_fen(Payment.objects.filter(kind=Payment.Kind.PAYMENT))
    contracted = Coalesce("contract_fen", 0, output_field=BigIntegerField()) + net_fen(Variation.objects.all())
    return Case(
        When(stage=Project.Stage.CANCELLED, then=paid),
        default=Greatest(Coalesce("final_account_fen", Greatest(F("line__amount_fen"), contracted)), paid),
        output_field=BigIntegerField(),
    )


def expected_costs(projects: QuerySet[Project]) -> dict[int, int]:
    """The fen that each project is expected to cost in all, by its id, in one query.

    That is the final account if there is one, and else the larger of the approved amount and the contract sum with
    its variations. It is never less than what has been paid, which is all that a cancelled project costs.
    """
    return dict(projects.values_list("pk", expected_cost()))
