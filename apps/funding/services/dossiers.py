from apps.accounts.models import User
from apps.funding.models import Programme


def order_dossier(actor: User, programme: Programme) -> None:
    pass
