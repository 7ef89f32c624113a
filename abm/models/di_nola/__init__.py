"""Di Nola, Haywood and Wang (2023): wage posting, hours and the gender income gap."""

from abm.models.di_nola.model import MODEL

__all__ = ["MODEL"]
