"""`run`: what happens in this scenario?"""
