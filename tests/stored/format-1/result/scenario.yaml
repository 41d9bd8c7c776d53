format: 1
version: 1.0.0
name: short
description: ''
duration: 40 s
step: 1 s
seed: 1
trials: 1
budget: 1 us
sky:
  latitude: 69.275 deg
  longitude: 15.968 deg
  mask: 10 deg
  white: 4.4 ns
  slow: 22.9 ns
  slow_time: 30 min
  tail_dof: gaussian
  outlier_rate: 0/d
  outlier_size: 855 ns
  outlier_duration: 1 s
receiver:
  oscillator:
    type: ocxo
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
  loop:
    type: pi
    time_constant: 10 s
    damping: 1
  monitors:
    cusum:
      type: cusum
      h: 5
      false_alarm_rate: null
      trigger: true
      k_ref: 0.5
      two_sided: true
      sigma: 22.1 ns
      frequency_memory: 100 s
    consistency:
      type: consistency
      k: 5
      false_alarm_rate: null
      trigger: true
      sigma: 22.1 ns
    traim:
      type: traim
      k: 5
      false_alarm_rate: null
      trigger: true
      sigma: 22.1 ns
      persistence: 2
  holdover:
    rollback: 10 s
    k: 5
    sigma: 22.1 ns
    trigger: true
    recover_after: never
    slew_limit: 100 ns/s
  time_source:
    type: ptp
    noise: 50 ns
    asymmetry: 200 ns
    interval: 1 s
  min_satellites: 2
adversary:
  type: ramp
  start: 5 s
  duration: forever
  leakage: 0.5
  differential_error: 0 ns
  stagger: 0 s
  captured: all
  rate: 12 ns/s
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
engine:
  max_block: 16384
