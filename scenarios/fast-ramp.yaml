extends: slow-ramp
description: At 25 ns/s the CUSUM catches the ramp within seconds, and the receiver coasts.
duration: 15 min
adversary: {rate: 25 ns/s}
