from apps.funding.api import applications, delivery, delivery_imports, plans, programmes, reasons, retentions

routes = [
    ("plans", plans.PlanViewSet),
    ("programmes", programmes.ProgrammeViewSet),
    ("applications", applications.ApplicationViewSet),
    ("retentions", retentions.RetentionViewSet),
    ("funding-reasons", reasons.FundingReasonViewSet),
    ("projects", delivery.ProjectViewSet),
    ("payments", delivery.PaymentViewSet),
    ("variations", delivery.VariationViewSet),
    ("progress-reports", delivery.ProgressReportViewSet),
    ("project-imports", delivery_imports.ProjectImportViewSet),
]
