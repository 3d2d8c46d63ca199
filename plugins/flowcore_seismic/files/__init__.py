"""Reading and writing seismic files, wavelets and earth models."""
