"""Agent-based simulation of minimum-wage rollouts."""
