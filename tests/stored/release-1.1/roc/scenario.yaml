format: 1
version: 1.1.0
name: leaky-spoofer
description: 'The slow ramp from an imperfect spoofer. Its satellites fan out, and that is caught. Changed
  for this run: duration.'
duration: 720 s
step: 1 s
seed: 1
trials: 32
budget: 1 us
sky:
  type: paper
  latitude: 69.275 deg
  longitude: 15.968 deg
  mask: 10 deg
  gps_satellites: 24
  white: 4.4 ns
  slow: 22.9 ns
  slow_time: 30 min
  multipath: 0 ns
  multipath_time: 200 s
  growth: 0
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
    type: tcxo
    white_pm: 0
    white_fm: 7.8e-10
    flicker_fm: 0
    random_walk_fm: 7.9e-11
    random_drift: 0
    ranges: {}
    frequency_offset: 27 ns/s
    ageing: 0/d
    temperature_coefficient: 0/K
    temperature_swing: 0 K
    temperature_period: 1 d
  solver:
    type: paper
    troposphere: false
    ionosphere: none
    weights: equal
    systems:
    - gps
    exclude_beyond: never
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
  false_alarm_rate: null
  threshold_fit: auto
  holdover:
    rollback: 0 s
    k: 5
    sigma: 22.1 ns
    trigger: true
    recover_after: never
    slew_limit: 100 ns/s
    fallback: none
  time_source:
    type: ptp
    noise: 50 ns
    asymmetry: 200 ns
    interval: 1 s
    independent: true
  min_satellites: 2
adversary:
  type: ramp
  start: 600 s
  duration: forever
  leakage: 0.1
  differential_error: 0 ns
  stagger: 0 s
  captured: all
  systems:
  - gps
  - galileo
  carrier: follows
  power: 0 dB
  rate: 10 ns/s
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
  onset: null
  jam: false
  knowledge: statistics
engine:
  max_block: 16384
