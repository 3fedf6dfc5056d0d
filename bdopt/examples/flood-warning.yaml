# A flood warning must get from a national centre to sirens and crews along three rivers.
# Time is in minutes, money in thousands, and a terminal's weight is hundreds of people warned.
format: 1
name: flood-warning
deadline: 10
budget: 1300

types:
  - id: vhf-radio
    setup: 60
    unit_cost: 9
    discounts: [{above: 12, unit_cost: 7}, {above: 30, unit_cost: 5.5}]
    operating_cost: 1.5
  - id: mesh-router
    setup: 140
    unit_cost: 14
    discounts: [{above: 16, unit_cost: 9}]
    operating_cost: 2
  - {id: satellite-dish, setup: 320, unit_cost: 55, operating_cost: 12}
  - {id: fibre-terminal, setup: 180, unit_cost: 30, operating_cost: 3}

kits:
  # For the national centre.
  - id: trunk-radio
    modules: {vhf-radio: 6}
    cost: 20
    paths: [{delay: 3, p: 0.85}]
    lateral: {delay: 1, p: 0.6}
  - id: trunk-fibre
    modules: {fibre-terminal: 4, vhf-radio: 2}
    cost: 45
    paths: [{delay: 1, p: 0.93}, {delay: 4, p: 0.6}]
  - id: broadcast
    modules: {satellite-dish: 2, vhf-radio: 3}
    cost: 30
    paths: [{delay: 2, p: 0.9}]
    direct: {delay: 8, p: 0.35}
  # For a river basin's control room.
  - id: basin-radio
    modules: {vhf-radio: 3}
    cost: 8
    paths: [{delay: 3, p: 0.8}]
  - id: basin-mesh
    modules: {mesh-router: 4}
    cost: 12
    paths: [{delay: 2, p: 0.85}]
    lateral: {delay: 1, p: 0.7}
  - id: basin-satellite
    modules: {satellite-dish: 1}
    cost: 10
    paths: [{delay: 1, p: 0.97}]
  # For a town's post.
  - id: post-radio
    modules: {vhf-radio: 2}
    cost: 3
    paths: [{delay: 3, p: 0.75}]
  - id: post-mesh
    modules: {mesh-router: 2, vhf-radio: 1}
    cost: 4
    paths: [{delay: 2, p: 0.85}]
    lateral: {delay: 2, p: 0.5}
  - id: post-fibre
    modules: {fibre-terminal: 2}
    cost: 9
    paths: [{delay: 1, p: 0.98}]

nodes:
  - {id: centre, kits: [trunk-radio, trunk-fibre, broadcast]}
  - {id: dam-crew, parent: centre, weight: 12, deadline: 4}

  - {id: lowland, parent: centre, kits: &basin [basin-radio, basin-mesh, basin-satellite]}
  - {id: city, parent: lowland, kits: &post [post-radio, post-mesh, post-fibre]}
  - {id: city-siren, parent: city, count: 12, weight: 8}
  - {id: hospital, parent: city, count: 2, weight: 10, deadline: 7}
  - {id: market-town, parent: lowland, count: 5, kits: *post, optional: true}
  - {id: town-siren, parent: market-town, count: 5, weight: 4}

  - {id: delta, parent: centre, kits: *basin}
  - {id: port, parent: delta, kits: *post, operating_cost: {fibre-terminal: 8}}
  - {id: port-siren, parent: port, count: 8, weight: 6}
  - {id: polder, parent: delta, count: 4, kits: *post, optional: true}
  - {id: dyke-crew, parent: polder, count: 3, weight: 3}

  - {id: highland, parent: centre, kits: *basin, optional: true, operating_cost: {mesh-router: 6}}
  - {id: gorge, parent: highland, kits: *post, optional: true}
  - {id: campsite, parent: gorge, count: 4, weight: 2.5, deadline: 7}
  - {id: village, parent: highland, count: 4, kits: [post-radio, post-mesh], optional: true}
  - {id: village-siren, parent: village, count: 2, weight: 1.5}

links:
  # The mountains slow radio down, and hide the gorge from the satellite.
  - {kind: path, kit: trunk-radio, from: centre, to: highland, delay: 4, p: 0.7}
  - {kind: lateral, kit: basin-mesh, from: village, to: gorge, delay: 1, p: 0.4}
  - {kind: direct, kit: broadcast, from: centre, to: campsite, delay: 8, p: 0}
