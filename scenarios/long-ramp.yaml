description: Inside the blind spot, the undetected error grows in proportion to the time.
trials: 32
adversary: {type: ramp, rate: 10 ns/s}
sweep:
  duration: [1 h, 6 h, 1 d, 7 d, 30 d]
