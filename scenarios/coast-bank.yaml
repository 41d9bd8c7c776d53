description: On a rubidium, a bank of frozen coasts catches a ramp a hundred times slower.
duration: 2 h
receiver:
  oscillator: rubidium
  loop: {time_constant: 1000 s}
  monitors:
    coast_bank: {false_alarm_rate: 1/1000 d}
  holdover: {rollback: 1 h}
adversary: {type: ramp, start: 1 h, rate: 0.1 ns/s}
