description: >-
  The paper's pessimistic oscillator as both the truth and the bound, under a leaky slow ramp.
  Made for the coverage command.
duration: 20 min
trials: 20000
receiver:
  oscillator: tcxo-paper
  loop: kalman
  monitors:
    cusum: null  # this oscillator's own wander would trip it
adversary: {type: ramp, start: 5 min, rate: 10 ns/s, leakage: 0.1}
protection: {leakage_floor: 0.1, risks: [1e-2, 1e-3]}
