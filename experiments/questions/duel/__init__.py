"""`duel`: which defence fares best against the best attack on it?"""
