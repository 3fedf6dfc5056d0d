# milp-price looked for a plan in a region that the first plan had already ruled out.
format: 1
target: 0
types:
  - {id: m0, unit_cost: 1}
kits:
  - {id: k1}
  - {id: k3, modules: {m0: 1}}
nodes:
  - {id: n0, kits: [k1], optional: true}
  - {id: n2, parent: n0, kits: [k3], optional: true}
  - {id: heavy, parent: n2}
