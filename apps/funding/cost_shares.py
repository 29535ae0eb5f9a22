"""Who pays, and the default shares."""

from apps.portfolio.rule_terms import Source as Source

SHARE_FIELDS = tuple(f"{source}_fen" for source in Source.values)
# Per cent for each source, by size class. These are placeholders to be edited, not any province's policy.
DEFAULT_SHARES = {"large": [60, 30, 10, 0], "medium": [50, 30, 10, 10], "small": [30, 40, 15, 15]}


def split(amount_fen: int, weights: list[int]) -> dict[str, int]:
    """In proportion to the weights. By largest remainder, so that the shares add up to the fen."""
    parts = [divmod(amount_fen * weight, sum(weights)) for weight in weights]
    odd_fen = amount_fen - sum(whole for whole, _rest in parts)
    favoured = sorted(range(len(parts)), key=lambda index: -parts[index][1])[:odd_fen]
    return {name: parts[index][0] + (index in favoured) for index, name in enumerate(SHARE_FIELDS)}
