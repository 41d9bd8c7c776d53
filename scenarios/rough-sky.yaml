description: >-
  No attack, but heavy tails and lone faulty satellites. The plain consistency test
  false-alarms, and T-RAIM does not.
duration: 1 d
trials: 64
sky: {tail_dof: 4, outlier_rate: 2/d}
receiver:
  monitors:
    traim: {persistence: 3}
