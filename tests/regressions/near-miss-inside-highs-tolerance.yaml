# One plan misses the target by 2e-7 of it: HiGHS's presolve accepts it and its postsolve does not.
format: 1
target: 10.7625021525
kits:
  - {id: k0, paths: [{p: 0.5}], lateral: {p: 1}}
  - {id: k2, paths: [{p: 1}]}
  - {id: k4, paths: [{p: 1}]}
nodes:
  - {id: t0, parent: n2, count: 3, weight: 4.1}
  - {id: n2, parent: n0, kits: [k0, k2]}
  - {id: n0, kits: [k0, k4]}
constraints:
  - {kind: min_probability, min: 0.5}
