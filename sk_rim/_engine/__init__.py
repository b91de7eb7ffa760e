"""How copies get written: the kernels, blocks and threads, and the memory limit."""
