# An empty list of nodes binds no terminal. Only a missing one stands for all.
format: 1
budget: 1
kits:
  - {id: k0, paths: [{p: 0.5}]}
nodes:
  - {id: n0, kits: [k0]}
  - {id: t0, parent: n0}
constraints:
  - {kind: min_probability, min: 0.9, nodes: []}
