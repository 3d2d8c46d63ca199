"""Relations among the properties of rocks and their fluids."""
