from apps.funding.models.decisions import Application, Dossier, Retention
from apps.funding.models.delivery import Payment, Project
from apps.funding.models.programmes import Line, Programme

__all__ = ["Application", "Dossier", "Line", "Payment", "Programme", "Project", "Retention"]
