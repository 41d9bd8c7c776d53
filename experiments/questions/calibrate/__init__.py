"""`calibrate`: which simulated receiver matches this recording?"""
