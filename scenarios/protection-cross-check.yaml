description: >-
  The end-to-end level, given an honest PTP source. The spoofer is coherent: it winds back,
  then rushes forward. Made for the search command, and its
  best.yaml for coverage.
duration: 10 min
trials: 20000
receiver:
  time_source: ptp
  monitors:
    cross_check: {}
adversary:
  type: sequence
  steps:
    - {type: ramp, rate: -2 ns/s, limit: 200 ns, duration: 3 min}
    - {type: accelerate, rate: 14 ns/s}
search:
  objective: total_error
  max_detection: 1
  generations: 15
  parameters:
    adversary.steps.1.limit: [1 ns, 400 ns]
    adversary.steps.2.rate: [0 ns/s, 40 ns/s]
    adversary.steps.2.acceleration: [0 ns/s^2, 1 ns/s^2]
