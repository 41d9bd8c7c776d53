"""`check`: is this scenario, or this plug-in, sound?"""
