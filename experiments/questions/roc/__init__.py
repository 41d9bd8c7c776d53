"""`roc`: what does each monitor catch, at each rate of false alarms?"""
