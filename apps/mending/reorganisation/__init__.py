"""What moving or merging a region would do, worked out without writing anything."""
