"""German taxes and benefits of 2010: `law` holds the parameters, and `budget` applies them.

Importing `law` needs no compiler, so a model can list its settings quickly.
"""
