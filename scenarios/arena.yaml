description: >-
  The default receiver, with an hour of attack after ten quiet minutes. Made for the duel command,
  which chooses the monitors and the attacks.
duration: 70 min
trials: 1000
adversary: {type: none, start: 10 min}
