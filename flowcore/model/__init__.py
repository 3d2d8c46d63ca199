"""What a plugin is made of: axes, arrays, gathers, parameters, steps and hooks."""
