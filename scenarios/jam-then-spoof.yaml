description: Jamming widens the receiver's uncertainty, and a spoofer steps in within it.
duration: 1 h
adversary:
  type: sequence
  steps:
    - {type: jam, start: 10 min, duration: 5 min}
    - {type: step, offset: 500 ns, duration: 1 min}
    - {type: ramp, rate: 8 ns/s}
