"""Economics that models share."""
