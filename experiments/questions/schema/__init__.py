"""`schema`: what may an editor offer in a scenario?"""
