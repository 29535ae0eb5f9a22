"""A region's figures as they stood at the end of a period."""
