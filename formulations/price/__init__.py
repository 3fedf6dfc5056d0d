"""`milp-price`: branch-and-price, with the tree as the pricing problem."""
