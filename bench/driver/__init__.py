"""Runs engines side by side, checks that they agree, and tabulates what they cost."""
