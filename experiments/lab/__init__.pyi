from experiments.lab.play import Play as Play
