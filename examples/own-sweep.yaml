# Your own policy beside ours:  udiscp sweep examples/own-sweep.yaml --out runs/own
# Its module lies beside this file. After an edit to it, only its own jobs run again.
settings: {protocol: abt}
grid:
  partners: [abtu, {abtu: 3, thrifty: 1}]
policies: [my_policy:two_strikes, abtu, wary]
train:
  learned: {steps: 60000, width: 16, rollout: 8, batch_size: 512, epochs: 1, learning_rate: 0.014}
gain_over: wary
inferred: 50       # episodes that the eavesdropper scores
seeds: [0, 1]
episodes: 2000
