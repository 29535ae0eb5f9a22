from apps.accounts.models import Membership, User
from apps.fmeca.services import preparing, rounds, tree


def examples(county):
    """A review after its first round, so that its tree can be edited and its discussion read."""
    actor, marker = county.user, county.marker
    review = preparing.open_review(actor=actor, dam=county["dam"], title=marker)
    node = None
    for _ in range(3):
        node = tree.add_node(actor=actor, review=review, parent=node, name=marker)
    texts = dict.fromkeys(("name", "function", "cause", "direct_effect", "final_effect", "evidence"), marker)
    mode = tree.add_mode(actor=actor, element=node, **texts)
    expert = User.objects.create_user(f"{marker}-expert")
    Membership.objects.create(user=expert, role="expert", region=county.region)
    panelist = rounds.invite(actor=actor, review=review, username=expert.username)
    rounds.open_round(actor=actor, review=review)
    closed = rounds.close_round(actor=actor, review=review, number=1)
    return [review.current(), node, mode.current(), panelist, closed]
