description: What the consistency monitor misses in an hour, by leakage and ramp rate.
duration: 1 h
trials: 1000
receiver:
  monitors: {cusum: null}
adversary: {type: ramp}
sweep:
  adversary.leakage: [0, 0.001, 0.003, 0.01, 0.03, 0.1, 0.35]
  adversary.rate: [0.03 ns/s, 0.1 ns/s, 0.3 ns/s, 1 ns/s, 3 ns/s, 10 ns/s, 30 ns/s, 100 ns/s]
