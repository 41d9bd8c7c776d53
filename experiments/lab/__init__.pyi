from experiments.lab.live import LiveLesson as LiveLesson
from experiments.lab.play import Play as Play
