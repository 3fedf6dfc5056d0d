"""Branch-and-bound over production tiers, with Lagrangian bounds."""
