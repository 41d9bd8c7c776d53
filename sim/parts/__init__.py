"""The parts' interfaces: how parameters are declared, and what each part may see."""
