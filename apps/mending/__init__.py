"""Mends the register: merges dams and regions, voids mistakes, undoes imports, and lists what looks wrong."""
