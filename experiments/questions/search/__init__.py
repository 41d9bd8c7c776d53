"""`search`: what is the best attack?"""
