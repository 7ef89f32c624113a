"""The model contract and the machinery that every model's agents stand on."""

from abm.engine.source import source_digests

# Note the files as they are now, before any more of them are imported.
source_digests()
