"""Fills the slots of the pages: each module of `slots` adds its own."""
