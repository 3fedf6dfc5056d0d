# The target is met by any plan, so milp-price's master has no row that can be broken.
format: 1
target: 0.000000002
kits:
  - {id: k0, paths: [{p: 0.00000002}]}
  - {id: k1, paths: [{p: 0.00000002}]}
nodes:
  - {id: n5, parent: n2, kits: [k1]}
  - {id: t2, parent: n5}
  - {id: n1, parent: n0, kits: [k0]}
  - {id: n0, kits: [k0]}
  - {id: n2, parent: n1, kits: [k0]}
