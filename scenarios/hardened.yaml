description: >-
  The receiver that we recommend: the best solver that the data allow, and eight monitors with one
  false alarm in 100 days between them, in simulation. It names no adversary.
sky: dual-frequency  # on a recording, the measured sky takes its place
receiver:
  solver: timing
  false_alarm_rate: 1/100 d
  monitors:
    cusum: null  # its scale is the paper's; the three clock monitors below take theirs from the noise
    consistency: null  # it alarms on one faulty satellite
    traim: {}
    satellite_change: {}
    inter_system: {}
    code_carrier: {}
    power: {two_sided: false}
    innovation: {}
    coast_bank: {}
    short_coasts: {type: coast_bank, horizon: 2 min}  # between innovation's seconds and the hour
