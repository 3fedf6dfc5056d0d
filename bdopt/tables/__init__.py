"""What the methods share: grids, hops, subtree shapes and contexts."""
