"""General estimators, which know no model."""
