"""Scenario files, and how their dated steps become timelines."""
