description: The edge of the blind spot, found by sweeping the ramp's rate.
duration: 20 min
trials: 500
adversary: {type: ramp, start: 10 min}
sweep:
  adversary.rate: {from: 12 ns/s, to: 22 ns/s, points: 11}
