"""The Mesa view and the labs."""
