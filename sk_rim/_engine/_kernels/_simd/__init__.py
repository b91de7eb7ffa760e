"""The kernels' inner loops, in portable LLVM vector code."""
