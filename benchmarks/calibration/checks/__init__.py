"""How often the checks of assumptions fire: in sound studies, and in those that violate one."""
