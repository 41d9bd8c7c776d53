import dataclasses

from experiments.lab.lessons.course import LESSONS


def test_states_that_were_computed_ahead_are_only_looked_up():
    asked = []
    lesson = dataclasses.replace(LESSONS[-1], compute=lambda **setting: asked.append(setting))
    lesson.compute_ahead().join()
    assert len(asked) == len(lesson.settings())
    dataclasses.replace(lesson, title="Reworded").state(lesson.settings()[-1])
    assert len(asked) == len(lesson.settings())
