settings: {protocol: syncbt, n_agents: 3, n_slots: 4}
policies: [syncbtu, thrifty]
train:
  learned: {steps: 512, games: 16, rollout: 16, width: 4, epochs: 1}
seeds: [0, 1]
episodes: 40
