# A made-up county of 42 sites with positions and populations.
# Its warning network must reach people within 10 minutes. All names and figures are invented.
format: 1
name: Alder County
currency: EUR
deadline: 10
budget: 240000

# defaults: what each site with others below it has, unless its own row says otherwise.
defaults: {kits: [vhf, mast, microwave, fibre], optional: true}

# curves: the chance that a link works, by its length. Beyond the last point there is no link.
curves:
  - {id: low, points: [{km: 0, p: 0.98}, {km: 8, p: 0.9}, {km: 20, p: 0.4}]}
  - {id: high, points: [{km: 0, p: 0.99}, {km: 14, p: 0.93}, {km: 30, p: 0.55}]}
  - {id: beam, points: [{km: 0, p: 0.998}, {km: 15, p: 0.98}, {km: 24, p: 0.9}]}

# types: the price list. setup is paid once, and units beyond a discount's volume cost less.
types:
  - {id: radio, setup: 4000, unit_cost: 3200, operating_cost: 300, discounts: [{above: 5, unit_cost: 2600}]}
  - {id: tower, setup: 9000, unit_cost: 6400, operating_cost: 150}
  - {id: dish, setup: 15000, unit_cost: 4800, operating_cost: 350, discounts: [{above: 6, unit_cost: 3900}]}
  - {id: fibre terminal, setup: 10000, unit_cost: 5000}

# kits: what a site can get. Its paths lead to each site just below it, and a lateral link lets
# those pass the signal to each other. cost_per_km is for the distances to all of them.
kits:
  - {id: vhf, cost: 1500, modules: {radio: 1}, paths: [{delay: 2.5, curve: low}]}
  - id: mast
    cost: 2500
    modules: {radio: 1, tower: 1}
    paths: [{delay: 2, curve: high}]
    lateral: {delay: 2, curve: low}
  - {id: microwave, cost: 4000, modules: {dish: 2}, paths: [{delay: 0.5, curve: beam}]}
  - {id: fibre, cost: 3000, cost_per_km: 600, modules: {fibre terminal: 1}, paths: [{delay: 0.1, p: 0.999}]}

# nodes: one row to a site. parent is where its signal comes from, weight is its population, and
# installed is the kit that stands there today.
nodes:
  - {id: Alderby, lat: 57.1, lon: 14.2, weight: 18400, installed: mast}
  - {id: Millfield, parent: Alderby, lat: 57.127, lon: 14.117, weight: 4100}
  - {id: Kronby, parent: Alderby, lat: 57.145, lon: 14.415, weight: 7600, installed: vhf}
  - {id: Oakton, parent: Alderby, lat: 57.001, lon: 14.134, weight: 5200, installed: vhf}
  - {id: Westmere, parent: Alderby, lat: 57.109, lon: 13.935, weight: 3900}
  - {id: Beacon Hill, parent: Alderby, lat: 57.217, lon: 14.233}
  - {id: Eastgate, parent: Alderby, lat: 57.073, lon: 14.283, weight: 2800}
  - {id: Ferndale, parent: Kronby, lat: 57.199, lon: 14.515, weight: 1250}
  - {id: Saltwick, parent: Kronby, lat: 57.118, lon: 14.63, weight: 3300, installed: vhf}
  - {id: Thornlea, parent: Kronby, lat: 57.064, lon: 14.432, weight: 640}
  - {id: Kronby Mills, parent: Kronby, lat: 57.181, lon: 14.366, weight: 980}
  - {id: Gullhaven, parent: Saltwick, lat: 57.172, lon: 14.746, weight: 1500}
  - {id: Sandmouth, parent: Saltwick, lat: 57.037, lon: 14.697, weight: 870}
  - {id: Lark Point, parent: Saltwick, lat: 57.1, lon: 14.763, weight: 210}
  - {id: Far Skerry, parent: Gullhaven, lat: 57.316, lon: 14.962, weight: 40}
  - {id: Cove End, parent: Gullhaven, lat: 57.154, lon: 14.846, weight: 330}
  - {id: Pebbleby, parent: Sandmouth, lat: 56.983, lon: 14.779, weight: 160}
  - {id: Dunlin, parent: Sandmouth, lat: 56.983, lon: 14.614, weight: 240}
  - {id: Ashcombe, parent: Oakton, lat: 56.956, lon: 14.316, weight: 2100}
  - {id: Brackenford, parent: Oakton, lat: 56.947, lon: 13.968, weight: 1700, installed: vhf}
  - {id: Oakton Green, parent: Oakton, lat: 56.947, lon: 14.15, weight: 760}
  - {id: Reedham Lock, parent: Ashcombe, lat: 56.92, lon: 14.465, weight: 520}
  - {id: Ottersey, parent: Ashcombe, lat: 56.884, lon: 14.283, weight: 390}
  - {id: Heronmarsh, parent: Reedham Lock, lat: 56.884, lon: 14.597, weight: 90}
  - {id: Foxwell, parent: Brackenford, lat: 56.902, lon: 13.819, weight: 430}
  - {id: Stonecross, parent: Brackenford, lat: 56.875, lon: 14.001, weight: 310}
  - {id: Larchwood, parent: Westmere, lat: 57.172, lon: 13.77, weight: 1400}
  - {id: Westmere Quay, parent: Westmere, lat: 57.046, lon: 13.885, weight: 1150}
  - {id: Highcombe, parent: Westmere, lat: 57.046, lon: 13.736, weight: 820}
  - {id: Crowfell, parent: Larchwood, lat: 57.217, lon: 13.604, weight: 260}
  - {id: Tarnside, parent: Larchwood, lat: 57.253, lon: 13.786, weight: 480}
  - {id: Slatepit, parent: Highcombe, lat: 57.073, lon: 13.587, weight: 120}
  - {id: Coldwater, parent: Highcombe, lat: 56.974, lon: 13.637, weight: 200}
  - {id: Åsgård, parent: Beacon Hill, lat: 57.289, lon: 14.084, weight: 2400}
  - {id: Northolm, parent: Beacon Hill, lat: 57.289, lon: 14.382, weight: 1900}
  - {id: Rowanby, parent: Beacon Hill, lat: 57.208, lon: 14.068, weight: 690}
  - {id: Pinefold, parent: Åsgård, lat: 57.334, lon: 13.935, weight: 350}
  - {id: Elkmoor, parent: Åsgård, lat: 57.361, lon: 14.134, weight: 280}
  - {id: Wolfscar, parent: Pinefold, lat: 57.361, lon: 13.77, weight: 60}
  - {id: Birchlund, parent: Northolm, lat: 57.325, lon: 14.531, weight: 540}
  - {id: Snowhope, parent: Northolm, lat: 57.361, lon: 14.349, weight: 170}
  - {id: Mossgill, parent: Birchlund, lat: 57.289, lon: 14.664, weight: 130}

# constraints: further rules. `bdopt methods` lists the kinds.
constraints:
  - {kind: min_probability, min: 0.9, nodes: [Kronby, Oakton, Åsgård]}
