"""Every write of the app. Importing the modules declares their audit actions."""

from apps.portfolio.services import scenarios, schedules, studies, years
from apps.portfolio.services.rankings import start_ranking, store_ranking
