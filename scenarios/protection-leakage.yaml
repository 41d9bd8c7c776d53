description: >-
  The end-to-end level, given a leakage of at least 0.1. Give it to `search`, then give the
  best.yaml to `coverage`.
duration: 10 min
trials: 20000
adversary: {type: accelerate, rate: 9 ns/s, leakage: 0.1}
protection: {leakage_floor: 0.1}
search:
  objective: total_error
  max_detection: 1
  generations: 15
  parameters:
    adversary.start: [0 s, 4 min]
    adversary.rate: [0 ns/s, 40 ns/s]
    adversary.acceleration: [0 ns/s^2, 0.3 ns/s^2]
