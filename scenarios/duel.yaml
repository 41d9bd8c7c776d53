description: >-
  Every adversary against every defence, each defence alone and set to at most one false alarm
  in ten days. The spoofers leak 1 %, and attack for an hour.
duration: 70 min
trials: 500
receiver:
  monitors: {cusum: null, consistency: null}
sweep:
  adversary:
    cases:
      ramp 10 ns/s: {type: ramp, rate: 10 ns/s, <<: &spoofer {start: 10 min, leakage: 0.01}}
      ramp 0.1 ns/s: {type: ramp, rate: 0.1 ns/s, <<: *spoofer}
      step 1 µs: {type: step, <<: *spoofer}
      accelerate: {type: accelerate, <<: *spoofer}
      table: {type: table, points: [[0 s, 0 s], [30 min, 3 us], [1 h, 0 s]], <<: *spoofer}
      piecewise: {type: piecewise, accelerations: [0.001 ns/s^2, 0.004 ns/s^2], <<: *spoofer}
      meacon: {type: meacon, start: 10 min}
      jam: {type: jam, start: 10 min}
      jam, then ramp: {type: sequence, <<: *spoofer}
      cusum_rider: {type: cusum_rider, <<: *spoofer}
      consistency_rider: {type: consistency_rider, <<: *spoofer}
      steer: {type: steer, <<: *spoofer}
      poison_and_jam: {type: poison_and_jam, <<: *spoofer}
  receiver.monitors:
    cases:
      cusum: {cusum: &equal {false_alarm_rate: 1/10 d}}
      level_cusum: {level_cusum: {k_ref: 2, <<: *equal}}
      innovation: {innovation: *equal}
      coast_bank: {coast_bank: *equal}
      consistency: {consistency: *equal}
      traim: {traim: *equal}
      satellite_change: {satellite_change: *equal}
      cross_check: {cross_check: *equal}
