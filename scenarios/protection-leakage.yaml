description: >-
  The end-to-end level, given a leakage of at least 0.1. Made for the search command, and its
  best.yaml for coverage.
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
