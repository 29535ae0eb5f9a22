"""What voiding a record or undoing an import would do, and what stands in the way. Nothing here writes."""
