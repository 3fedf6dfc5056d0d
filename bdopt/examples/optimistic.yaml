# Why dp-relaxed gives only a bound: 0.85 against the true optimum 0.7.
# The signal is at the post at time 1 or at time 4, with equal chances. Arriving early, the
# reliable kit would be best, and arriving late the quick one. But the post has only one kit.
format: 1
name: optimistic
deadline: 5
budget: 0
kits:
  - {id: two-ways, paths: [{delay: 1, p: 0.5}, {delay: 4, p: 1}]}
  - {id: reliable, paths: [{delay: 4, p: 1}]}
  - {id: quick, paths: [{delay: 1, p: 0.7}]}
nodes:
  - {id: hq, kits: [two-ways]}
  - {id: post, parent: hq, kits: [reliable, quick]}
  - {id: crew, parent: post}
