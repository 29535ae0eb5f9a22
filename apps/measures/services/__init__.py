"""Every write of the app. Importing the modules declares their audit actions."""

from apps.measures.services import carrying, constants, imports
from apps.measures.services.measures import (
    CHANGED,
    FACTS,
    FIELDS,
    RowsError,
    add_missing_measures,
    approved_assessment,
    build_measure,
    carry_over,
    create_measure,
    create_measures,
    update_measure,
    withdraw_measure,
)
