"""The bound for trees whose contexts are too many to list: bound them all, and open few."""
