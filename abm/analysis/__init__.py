"""Indicators on the person table."""
