"""`tpl`: what are the protection levels?"""
