description: >-
  The paper's idealisation: the CUSUM knows the clock's true frequency, and never learns
  another. Made for the threshold command.
duration: 600 s
trials: 2000
receiver:
  monitors:
    cusum: {frequency_memory: fixed}
adversary: {type: ramp, rate: 10 ns/s}
