"""Public functions that join a study to its page."""
