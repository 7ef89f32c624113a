"""What the agents of all models stand on: the loop, job ladders and the person table."""
