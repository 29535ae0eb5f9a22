from apps.portfolio.api import over_time, rankings, scenarios, studies

routes = [
    ("ranking-runs", rankings.RunViewSet),
    ("ranking-schedules", over_time.ScheduleViewSet),
    ("scenarios", scenarios.ScenarioViewSet),
    ("rank-studies", studies.RankStudyViewSet),
]
