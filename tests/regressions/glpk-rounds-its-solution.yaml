# GLPK takes a nearly whole solution for whole, so its plan lies a little above its bound.
format: 1
target: 10000006.167590093
types:
  - {id: m0, setup: 5005.32, unit_cost: 59400.61, operating_cost: 14886.32}
kits:
  - {id: k0, modules: {m0: 2}, cost: 46759.29, paths: [{delay: 3, p: 1}, {delay: 4, p: 0.17}, {delay: 2, p: 0}], lateral: {delay: 1, p: 0.46}, direct: {delay: 1, p: 0.36}}
  - {id: k1, modules: {m0: 1}, cost: 52664.28, paths: [{delay: 3, p: 0.2}, {delay: 1, p: 0.33}], lateral: {delay: 2, p: 0.44}}
  - {id: k2, cost: 2738.81, paths: [{delay: 4, p: 0.4}]}
  - {id: k3, cost: 53639.68, paths: [{delay: 3, p: 0.27}]}
nodes:
  - {id: n0b, parent: n0, weight: 3}
  - {id: n1, parent: hub, kits: [k3, k0, k1]}
  - {id: n0, parent: hub, kits: [k3, k0, k1]}
  - {id: n0a, parent: n0, weight: 10000000}
  - {id: hub, kits: [k3, k0, k1], installed: k2}
  - {id: n1b, parent: n1, weight: 3, deadline: 4}
  - {id: n1a, parent: n1, weight: 2}
