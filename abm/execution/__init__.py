"""How work gets done: the executor, checkpoints, and the admission of a population."""
