"""The small LP whose duals price the tree."""
