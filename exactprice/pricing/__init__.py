"""The paper's algorithms, and the tuned kernels that price large lattices."""
