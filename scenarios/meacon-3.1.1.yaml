description: >-
  Shaped to the paper's figures for the recorded replay: a clean spread of 26 ns that jumps to
  about 1114 ns. The delay and the times are assumptions.
duration: 20 min
sky: {slow: 26.6 ns}
receiver:
  loop: {time_constant: 0.1 s}  # the paper takes the solved clock as the served time
  monitors:
    cusum: {sigma: 26 ns, trigger: false}
    consistency: {sigma: 26 ns, trigger: false}
adversary: {type: meacon, start: 10 min, duration: 5 min, delay: 2 us, differential_error: 1114 ns}
