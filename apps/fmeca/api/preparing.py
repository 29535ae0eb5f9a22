from apps.fmeca.api.base import ReviewActions

routes = []


class Actions(ReviewActions):
    pass
