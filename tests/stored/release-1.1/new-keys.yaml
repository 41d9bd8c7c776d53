extends: hardened
duration: 5 min
trials: 4
sky: dual-frequency
receiver:
  false_alarm_rate: null
  threshold_fit: extrapolated
  oscillator: {type: ocxo, white_pm: 1e-10}
  loop: linuxptp
  monitors: {cross_check: {}}
  holdover: {fallback: time_source}
adversary: {type: ramp, start: 1 min, rate: 2 ns/s, carrier: honest, power: 1 dB, systems: gps}
search: {onset: [1 min, 2 min], jam: true, knowledge: blind}
