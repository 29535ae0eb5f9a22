"""Five-year plans: their money, their checks, and how one differs from the last."""
