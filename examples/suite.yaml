# Rebuilds the suite's table of references:  udiscp sweep examples/suite.yaml --out runs/references
# Its references.json is what ships as training/suite/published/references.json.
format: udiscp-sweep
version: 1

tasks: [classic, optimum, inferred, deniable, organiser, memory, strangers, team, colouring]
policies: [references]   # each task's U-solver, rules of thumb and best policy
train:                   # the task sets the budget, the loss and self-play
  blind: {network: blind}
  ppo: {}
  recurrent-ppo: {algorithm: recurrent-ppo}
seeds: [0, 1, 2]
