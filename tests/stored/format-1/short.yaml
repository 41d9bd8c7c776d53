extends: leaky-spoofer
duration: 40 s
receiver:
  oscillator: ocxo
  monitors: {traim: {persistence: 2}}
  holdover: {rollback: 10 s}
adversary: {start: 5 s, rate: 12 ns/s, leakage: 0.5}
