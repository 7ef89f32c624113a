"""What a user asks for: runs, checks, sweeps, replications and calibrations."""
