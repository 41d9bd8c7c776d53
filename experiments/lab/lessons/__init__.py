"""The lessons, one to a file. `course.py` puts them in order."""
