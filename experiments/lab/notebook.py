"""Seven lessons on the blind spot.

To reword a lesson, give it keywords, as in `LiveLesson(1, title="…", text="…")`. To add one of your
own, build it from `slowramp.Play`, which simulates any scenario.
"""

import marimo

app = marimo.App(app_title="Slowramp lab")

with app.setup:
    from slowramp import LiveLesson


@app.cell
def _():
    LiveLesson.opening()
    return


@app.cell
def _():
    lesson_1 = LiveLesson(1)
    controls_1 = lesson_1.controls
    lesson_1.question()
    return controls_1, lesson_1


@app.cell
def _(controls_1, lesson_1):
    lesson_1.result(controls_1.value)
    return


@app.cell
def _(lesson_1):
    lesson_1.answer()
    return


@app.cell
def _():
    lesson_2 = LiveLesson(2)
    controls_2 = lesson_2.controls
    lesson_2.question()
    return controls_2, lesson_2


@app.cell
def _(controls_2, lesson_2):
    lesson_2.result(controls_2.value)
    return


@app.cell
def _(lesson_2):
    lesson_2.answer()
    return


@app.cell
def _():
    lesson_3 = LiveLesson(3)
    controls_3 = lesson_3.controls
    lesson_3.question()
    return controls_3, lesson_3


@app.cell
def _(controls_3, lesson_3):
    lesson_3.result(controls_3.value)
    return


@app.cell
def _(lesson_3):
    lesson_3.answer()
    return


@app.cell
def _():
    lesson_4 = LiveLesson(4)
    controls_4 = lesson_4.controls
    lesson_4.question()
    return controls_4, lesson_4


@app.cell
def _(controls_4, lesson_4):
    lesson_4.result(controls_4.value)
    return


@app.cell
def _(lesson_4):
    lesson_4.answer()
    return


@app.cell
def _():
    lesson_5 = LiveLesson(5)
    controls_5 = lesson_5.controls
    lesson_5.question()
    return controls_5, lesson_5


@app.cell
def _(controls_5, lesson_5):
    lesson_5.result(controls_5.value)
    return


@app.cell
def _(lesson_5):
    lesson_5.answer()
    return


@app.cell
def _():
    lesson_6 = LiveLesson(6)
    controls_6 = lesson_6.controls
    lesson_6.question()
    return controls_6, lesson_6


@app.cell
def _(controls_6, lesson_6):
    lesson_6.result(controls_6.value)
    return


@app.cell
def _(lesson_6):
    lesson_6.answer()
    return


@app.cell
def _():
    lesson_7 = LiveLesson(7)
    controls_7 = lesson_7.controls
    lesson_7.question()
    return controls_7, lesson_7


@app.cell
def _(controls_7, lesson_7):
    lesson_7.result(controls_7.value)
    return


@app.cell
def _(lesson_7):
    lesson_7.answer()
    return


if __name__ == "__main__":
    app.run()
