"""An instance as the methods read it: grids, prices, hops, shapes and contexts."""
