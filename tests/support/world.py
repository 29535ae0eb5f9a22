"""A small province with two counties, and one user of each role."""

from apps.accounts.models import Membership, User
from apps.accounts.services import create_region

PASSWORD = "correct horse battery"


class World:
    def __init__(self):
        self.admin = User.objects.create_superuser("admin", password=PASSWORD)
        self.province = create_region(actor=self.admin, name="河南省", code="410000")
        self.city = create_region(actor=self.admin, name="安阳市", code="410500", parent=self.province)
        self.county = create_region(actor=self.admin, name="林州市", code="410581", parent=self.city)
        self.other_county = create_region(actor=self.admin, name="汤阴县", code="410523", parent=self.city)
        for role in ("viewer", "engineer", "reviewer", "approver", "auditor"):
            setattr(self, role, self.user(role, role))
        self.outsider = self.user("outsider", "engineer", region=self.other_county)

    def user(self, username, *roles, region=None):
        user = User.objects.create_user(username, f"{username}@example.org", PASSWORD)
        for role in roles:
            Membership.objects.create(user=user, role=role, region=region or self.province)
        return user

    def dam(self, name="团结水库", *, region=None, **values):
        from apps.dams.services import create_dam

        return create_dam(actor=self.engineer, values={"name": name, "region": region or self.county, **values})

    def assessment(self, dam, probability=1e-3, *, actor=None, **losses):
        """A draft with one failure mode."""
        from apps.assessments.services import create_assessment

        content = {"modes": [{"name": "漫顶", "probability": probability, **losses}]}
        return create_assessment(actor=actor or self.engineer, dam=dam, content=content)

    def change(self, dam, **values):
        from apps.dams.services import update_dam

        return update_dam(actor=self.engineer, dam=dam, version=dam.current().version, values=values)

    def approve(self, subject, submitter=None):
        """Take a draft through the default chain."""
        from apps.approvals import services as approvals

        approval = approvals.submit(
            actor=submitter or self.engineer, subject=subject, version=subject.current().version, reason="报审"
        )
        for signer in (self.reviewer, self.approver):
            approval = approvals.sign(actor=signer, approval=approval, version=approval.version, reason="同意")
        return subject.current()


def run_jobs():
    """Run every queued job in this process, and return them as they ended."""
    from apps.jobs.models import Job
    from apps.jobs.runner import run_job

    done = []
    while ids := list(Job.objects.filter(status="queued").exclude(pk__in=done).values_list("pk", flat=True)):
        for job_id in sorted(ids):
            run_job(job_id)
            done.append(job_id)
    return list(Job.objects.filter(pk__in=done).order_by("pk"))
