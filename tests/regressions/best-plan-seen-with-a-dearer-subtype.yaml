# HiGHS first meets the best plan priced by the wrong subtype, and ends on a near miss.
format: 1
deadline: 2
target: 6.666721493344032
types:
  - {id: m0, unit_cost: 10, discounts: [{above: 1, unit_cost: 9}], operating_cost: 3}
  - {id: m1, setup: 7, unit_cost: 20, discounts: [{above: 2, unit_cost: 17}, {above: 6, unit_cost: 13}], operating_cost: 1}
kits:
  - {id: k0, modules: {m0: 1, m1: 2}, cost: 3, paths: [{delay: 4, p: 0.74}, {p: 0.65}]}
  - {id: k1, paths: [{delay: 2, p: 0.89}]}
  - {id: k2, modules: {m0: 2, m1: 2}}
  - {id: k3, modules: {m0: 2, m1: 1}, cost: 5, paths: [{delay: 1, p: 0.56}, {delay: 2, p: 1}], direct: {delay: 3, p: 0.48}}
nodes:
  - {id: t4, parent: n3, weight: 0.4}
  - {id: n0, kits: [k3]}
  - {id: n1, parent: n0, kits: [k0]}
  - {id: t0, parent: n0}
  - {id: t5, parent: n3, weight: 3.5}
  - {id: n4, parent: n1, count: 3, kits: [k0, k3], optional: true}
  - {id: n2, parent: n1, kits: [k3, k1]}
  - {id: n3, parent: n0, kits: [k0, k3, k2], optional: true}
  - {id: t2, parent: n2, deadline: 6}
  - {id: t1, parent: n1, weight: 2.7, deadline: 5}
  - {id: t6, parent: n4, weight: 4.6}
  - {id: t3, parent: n2, count: 3}
links:
  - {p: 0.001, kind: path, kit: k3, from: n0, to: t0}
