description: >-
  The default receiver against a coherent spoofer with a whole hour. Made for the search command.
duration: 1 h
trials: 2000
adversary: {type: piecewise, start: 0 s, leakage: 0}
search: {objective: undetected_error, max_detection: 5 %}
