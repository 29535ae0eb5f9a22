from apps.accounts.models import Region
from apps.portfolio.services import start_ranking
from apps.reports.demo.jobs import finish
from apps.reports.demo.people import Cast


def add(cast: Cast) -> None:
    anyang = Region.objects.get(parent=cast.henan, name="安阳市")
    finish(start_ranking(actor=cast["engineer"], region=anyang, title="安阳市10座小型水库（盛金保等，2008）").job)
