from apps.portfolio.api import funding_rules, over_time, rankings, scenarios, studies

routes = [
    ("ranking-runs", rankings.RunViewSet),
    ("ranking-schedules", over_time.ScheduleViewSet),
    ("scenarios", scenarios.ScenarioViewSet),
    ("funding-rules", funding_rules.FundingRulesViewSet),
    ("rank-studies", studies.RankStudyViewSet),
]
