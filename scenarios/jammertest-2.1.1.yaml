description: >-
  Shaped to the paper's figures for the recorded spoof: a leaky creep, then capture at 1.01 ms.
  As in the recording, the monitors only watch.
duration: 25 min
receiver:
  loop: {time_constant: 0.1 s}  # the paper takes the solved clock as the served time
  monitors:
    cusum: {trigger: false}
    consistency: {trigger: false}
adversary:
  type: table
  start: 12 min
  leakage: 0.35
  points: [[0 s, 0 ns], [559 s, 615 ns], [560 s, 993 us], [570 s, 1010923 ns]]
