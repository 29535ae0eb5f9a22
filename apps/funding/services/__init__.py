"""Every change to plans, programmes and their delivery."""

from apps.funding.services import applications, delivery, dossiers, enacting, plans, programmes, retentions
