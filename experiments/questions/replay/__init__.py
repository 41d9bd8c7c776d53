"""`replay`: what do the monitors make of this recording?"""
