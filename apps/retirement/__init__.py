"""Changes of a dam's status: showing them to the region above, and signing those that a region wants signed."""
