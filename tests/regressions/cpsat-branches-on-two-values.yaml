# With rows of the form "this kit implies this constant", cpsat-time stalled here.
format: 1
deadline: 4
budget: 68080701.99
types:
  - {id: m0, setup: 14029551, unit_cost: 8227631, operating_cost: 590633}
kits:
  - {id: k0, modules: {m0: 1}, cost: 2643374, paths: [{delay: 4, p: 0.73}, {delay: 4, p: 0.42}]}
  - {id: k1, modules: {m0: 1}, cost: 4136663, paths: [{delay: 1, p: 0.63}, {p: 1}]}
  - {id: k2, modules: {m0: 1}, cost: 3883778, paths: [{delay: 2, p: 0.95}, {delay: 2, p: 0.84}]}
nodes:
  - {id: n0, kits: [k0, k1]}
  - {id: t2, parent: n4, weight: 2}
  - {id: n3, parent: n2, count: 1, kits: [k2, k1, k0], operating_cost: {m0: 4025929}}
  - {id: n4, parent: n0, kits: [k0, k2, k1], optional: true, operating_cost: {m0: 168470}}
  - {id: t0, parent: n3, weight: 1.1}
  - {id: n1, parent: n0, count: 1, kits: [k2, k0], optional: true}
  - {id: n2, parent: n1, kits: [k1, k2, k0], operating_cost: {m0: 2795521}}
  - {id: t1, parent: n3, weight: 2.2}
constraints:
  - {kind: linear, terms: [{coef: 1.5, node: n2, kit: k2}, {coef: -2.6, volume: m0}, {coef: 1.5, uses: m0}], max: 0.5}
