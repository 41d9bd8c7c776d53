format: 1
version: 1.1.0
name: new-keys
description: ''
duration: 5 min
step: 1 s
seed: 1
trials: 4
budget: 1 us
sky:
  type: dual-frequency
  latitude: 69.275 deg
  longitude: 15.968 deg
  mask: 10 deg
  gps_satellites: 31
  white: 1 ns
  slow: 1.5 ns
  slow_time: 4 h
  multipath: 1 ns
  multipath_time: 60 s
  growth: 0.7
  bias: 0 ns
  ionosphere: 0 ns
  common_white: 0 ns
  common_slow: 0 ns
  common_slow_time: 30 min
  system_bias: 0 ns
  system_wander: 0.5 ns
  divergence: 1 ns
  divergence_rate: 0 ns/s
  cn0_noise: 0.5 dB
  cn0_wander: 0.2 dB
  tail_dof: gaussian
  outlier_rate: 0/d
  outlier_size: 855 ns
  outlier_duration: 1 s
receiver:
  oscillator:
    type: ocxo
    white_pm: 1.0e-10
    white_fm: 0
    flicker_fm: 5.31e-12
    random_walk_fm: 1.36e-12
    random_drift: 0
    ranges: {}
    frequency_offset: 0 ns/s
    ageing: 1.5e-10/d
    temperature_coefficient: 1.1e-11/K
    temperature_swing: 0 K
    temperature_period: 1 d
  solver:
    type: timing
    troposphere: true
    ionosphere: dual
    weights: elevation
    systems:
    - gps
    - galileo
    exclude_beyond: 30 ns
  loop:
    type: linuxptp
    kp: 0.7
    ki: 0.3
  monitors:
    traim:
      type: traim
      k: 5
      false_alarm_rate: null
      trigger: true
      sigma: 22.1 ns
      persistence: 1
    satellite_change:
      type: satellite_change
      threshold: 7
      false_alarm_rate: null
      trigger: true
      window: 4 min
    inter_system:
      type: inter_system
      threshold: 6
      false_alarm_rate: null
      trigger: true
    code_carrier:
      type: code_carrier
      threshold: 6.5
      false_alarm_rate: null
      trigger: true
      time_constant: 5 min
    power:
      type: power
      threshold: 6
      false_alarm_rate: null
      trigger: true
      memory: 5 min
      persistence: 3
      two_sided: false
    innovation:
      type: innovation
      threshold: 7
      false_alarm_rate: null
      trigger: true
      samples: 10
    coast_bank:
      type: coast_bank
      threshold: 6
      false_alarm_rate: null
      trigger: true
      horizon: 1 h
      coasts: 4
    short_coasts:
      type: coast_bank
      threshold: 6
      false_alarm_rate: null
      trigger: true
      horizon: 2 min
      coasts: 4
    cross_check:
      type: cross_check
      threshold: 5.5
      false_alarm_rate: null
      trigger: true
    cusum: null
    consistency: null
  false_alarm_rate: null
  threshold_fit: extrapolated
  holdover:
    rollback: 0 s
    k: 5
    sigma: 22.1 ns
    trigger: true
    recover_after: never
    slew_limit: 100 ns/s
    fallback: time_source
  time_source:
    type: ptp
    noise: 50 ns
    asymmetry: 200 ns
    interval: 1 s
    independent: true
  min_satellites: 2
adversary:
  type: ramp
  start: 60 s
  duration: forever
  leakage: 0
  differential_error: 0 ns
  stagger: 0 s
  captured: all
  systems:
  - gps
  carrier: honest
  power: 1 dB
  rate: 2 ns/s
  limit: none
sweep: {}
coverage:
  latencies:
  - 1 s
  - 5 s
  - 10 s
  - 30 s
  - 60 s
  factors:
  - 1
  - 2
  - 3
  - 5
  target: 0.95
  bound_oscillator: null
protection:
  leakage_floor: 0
  risks:
  - 0.01
  - 0.001
  - 0.0001
  - 1.0e-05
search:
  objective: undetected_error
  max_detection: 0.05
  parameters: {}
  segments: 3
  generations: 25
  onset:
  - 60 s
  - 2 min
  jam: true
  knowledge: blind
engine:
  max_block: 16384
