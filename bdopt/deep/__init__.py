"""The best plan at given prices where contexts are too many to list: bound them all, open few."""
