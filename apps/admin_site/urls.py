"""The tables, in the order in which the site lists them."""

from django.urls import include, path

from apps.accounts.models import Membership, Region, User
from apps.admin_site.views import accounts, records, running
from apps.admin_site.views.site import site
from apps.approvals.models import Chain
from apps.assessments.models import Assessment
from apps.audit.models import AuditEvent
from apps.funding.models import Programme
from apps.jobs.models import Job
from apps.measures.models import ConstantSet
from apps.portfolio.models import RankingRun

site.register(User, accounts.UserAdmin)
site.register(Region, accounts.RegionAdmin)
site.register(Membership, accounts.MembershipAdmin)
site.register(Chain, running.ChainAdmin)
site.register(ConstantSet, running.ConstantsAdmin)
site.register(Job, running.JobAdmin)
site.register(Assessment, records.AssessmentAdmin)
site.register(RankingRun, records.RankingAdmin)
site.register(Programme, records.ProgrammeAdmin)
site.register(AuditEvent, records.AuditEventAdmin)

urlpatterns = [path("admin/", include((site.get_urls(), "admin")))]
