"""One study for each question: it simulates, scores, and says what it found."""
