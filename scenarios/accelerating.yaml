description: The CUSUM learns the frequency, so a spoofer that speeds up gently stays unseen.
duration: 1 h
adversary: {type: accelerate, acceleration: 0.08 ns/s^2}
