"""`threshold`: which ramp is caught half the time?"""
