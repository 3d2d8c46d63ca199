"""Array code that several plugins share. It knows nothing of flows or gathers."""
