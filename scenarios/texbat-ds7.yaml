description: The 4 ns/s time push of TEXBAT's ds7 recording, from second-hand figures.
duration: 450 s
adversary: {type: ramp, start: 150 s, rate: 4 ns/s}
