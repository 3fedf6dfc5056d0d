"""Dynamic programs over (node, context, budget), with no multipliers."""
