# A small instance that explains each field; `bdopt init` writes it.
format: 1
name: starter
# deadline: for terminals that state none. Leave it out for no deadline.
deadline: 8
# budget: asks for the greatest reach at this cost. target: N asks for the least cost instead,
# and target: 90% for that of a share of all terminals' weight.
budget: 1000

# types: what can be produced. setup is paid once if any unit is made. A unit costs unit_cost,
# or less beyond a discount's volume, plus operating_cost where it is installed.
types:
  - id: radio
    setup: 80
    unit_cost: 25
    discounts: [{above: 8, unit_cost: 18}]
    operating_cost: 3
  - {id: dish, setup: 300, unit_cost: 110}

# kits: what a control node can get. modules counts units by type, and cost comes on top.
# paths lead to each child, lateral from each child to its siblings, direct to every terminal
# below. Each takes its delay, and works with probability p.
kits:
  - id: basic
    modules: {radio: 1}
    paths: [{delay: 4, p: 0.7}]
  - id: mesh
    modules: {radio: 4}
    cost: 10
    paths: [{delay: 3, p: 0.85}]
    lateral: {delay: 1, p: 0.6}
  - id: satellite
    modules: {radio: 1, dish: 1}
    paths: [{delay: 1, p: 0.98}]
    direct: {delay: 5, p: 0.4}

# nodes: the hierarchy. A node with children lists the kits that it may get, and may go without
# one if it is optional. The others are terminals, each worth its weight (1 by default) if the
# signal gets there in time. count makes copies of a node with all that is below it.
# installed: KIT says that a kit's modules stand at a node already, and need not be produced.
nodes:
  - {id: hq, kits: [basic, mesh, satellite]}
  - {id: district, parent: hq, count: 3, kits: [basic, mesh, satellite], optional: true}
  - {id: station, parent: district, count: 10}
  - {id: clinic, parent: district, weight: 5, deadline: 6}

# links: exceptions to what a kit says about one pair of nodes.
links:
  - {kind: path, kit: basic, from: district, to: clinic, delay: 2, p: 0.8}

# constraints: further rules. `bdopt methods` lists the kinds.
constraints:
  - {kind: incompatible, parent_kit: basic, child_kit: satellite}
