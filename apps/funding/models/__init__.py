from apps.funding.models.decisions import Application, Retention
from apps.funding.models.delivery import Payment, ProgressReport, Project, Variation
from apps.funding.models.dossiers import Dossier, PlanDossier
from apps.funding.models.plans import Plan
from apps.funding.models.programmes import Line, Programme
