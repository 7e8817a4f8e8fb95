# A sweep of about a minute on two cores:  udiscp sweep examples/sweep.yaml --out runs/sweep
# Its training is a tenth of the default length.
format: udiscp-sweep
version: 1

settings:            # shared by every job
  n_agents: 5
  n_slots: 10
grid:                # every combination is played
  protocol: [syncbt, abt]

policies: [syncbt, syncbtu, abt, abtu, thrifty, quit]
train:               # each is trained anew for every setting and seed
  learned: {algorithm: maskable-ppo, steps: 150000, games: 256}

seeds: [0, 1, 2]
episodes: 2000
