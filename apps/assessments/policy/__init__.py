"""What a region decides about its figures: which one leads, and what evidence an amount needs."""
