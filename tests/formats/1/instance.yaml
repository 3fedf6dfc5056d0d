format: 1
name: starter
deadline: 8
budget: 1000
types:
  - {id: radio, setup: 80, unit_cost: 25, discounts: [{above: 8, unit_cost: 18}], operating_cost: 3}
  - {id: dish, setup: 300, unit_cost: 110}
kits:
  - {id: basic, modules: {radio: 1}, paths: [{delay: 4, p: 0.7}]}
  - {id: mesh, modules: {radio: 4}, cost: 10, paths: [{delay: 3, p: 0.85}], lateral: {delay: 1, p: 0.6}}
  - {id: satellite, modules: {radio: 1, dish: 1}, paths: [{delay: 1, p: 0.98}], direct: {delay: 5, p: 0.4}}
nodes:
  - {id: hq, kits: [basic, mesh, satellite]}
  - {id: district, parent: hq, count: 3, kits: [basic, mesh, satellite], optional: true}
  - {id: station, parent: district, count: 10}
  - {id: clinic, parent: district, weight: 5, deadline: 6}
links:
  - {delay: 2, p: 0.8, kind: path, kit: basic, from: district, to: clinic}
constraints:
  - {kind: incompatible, parent_kit: basic, child_kit: satellite}
  - {kind: linear, terms: [{coef: 0.5, volume: radio}, {coef: 1, node: district, kit: mesh}], max: 7}
