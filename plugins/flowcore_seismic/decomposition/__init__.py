"""Wave-field decomposition and composition at the surface."""
