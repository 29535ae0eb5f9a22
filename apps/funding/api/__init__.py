from apps.funding.api import applications, delivery, programmes, reasons, retentions

routes = [
    ("programmes", programmes.ProgrammeViewSet),
    ("applications", applications.ApplicationViewSet),
    ("retentions", retentions.RetentionViewSet),
    ("funding-reasons", reasons.FundingReasonViewSet),
    ("projects", delivery.ProjectViewSet),
    ("payments", delivery.PaymentViewSet),
]
