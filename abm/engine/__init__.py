"""The model contract and the machinery that every model's agents stand on."""
