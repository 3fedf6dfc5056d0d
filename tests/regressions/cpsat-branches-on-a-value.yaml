# With rows of the form "this kit implies this constant", cpsat-time stalled here.
format: 1
budget: 207413002
types:
  - {id: m0, setup: 38460257, unit_cost: 8692479, discounts: [{above: 2, unit_cost: 5300434}], operating_cost: 1352664}
  - {id: m1, unit_cost: 11440526, operating_cost: 1603447}
  - {id: m2, setup: 29169852, unit_cost: 10678459, operating_cost: 2523998}
kits:
  - {id: k0, cost: 2783389}
  - {id: k1, modules: {m0: 1, m1: 1}, cost: 3146030, paths: [{delay: 3, p: 0.77}]}
  - {id: k2, modules: {m2: 2, m1: 3}, cost: 3433038, paths: [{p: 0.31}, {p: 0.48}]}
nodes:
  - {id: n0, kits: [k1, k2, k0], optional: true}
  - {id: t1, parent: n2}
  - {id: n3, parent: n1, kits: [k0]}
  - {id: n1, parent: n0, kits: [k2, k1], optional: true, operating_cost: {m1: 2877382}}
  - {id: t0, parent: n2, count: 2, weight: 2.6}
  - {id: t2, parent: n3, count: 1, weight: 4.4, deadline: 8}
  - {id: n2, parent: n1, kits: [k1, k2, k0]}
constraints:
  - {kind: exclusive_types, types: [m0, m2]}
