description: A coherent spoofer drags the clock at 10 ns/s, inside the blind spot.
duration: 1 h
adversary: {type: ramp, start: 10 min, rate: 10 ns/s}
