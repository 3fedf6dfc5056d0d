# The target's margin is within CPLEX's default tolerance for whole numbers.
format: 1
target: 10000000000
types:
  - {id: m0, setup: 1}
kits:
  - {id: k0}
  - {id: k1, modules: {m0: 1}, paths: [{p: 1}]}
nodes:
  - {id: hub, kits: [k1, k0]}
  - {id: n2b, parent: hub, weight: 10000000000}
  - {id: n0, parent: hub, kits: [k1], optional: true}
  - {id: n0a, parent: n0}
