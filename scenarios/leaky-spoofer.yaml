extends: slow-ramp
description: The slow ramp from an imperfect spoofer. Its satellites fan out, and that is caught.
duration: 20 min
adversary: {leakage: 0.1}
