"""The instruction sets that solvers and models are built for. setup.py reads this file, so it imports nothing."""

# Neither errno nor floating-point traps are used, and honouring them would keep `sqrt` and selections slow.
COMMON_FLAGS = ("-O2", "-g0", "-fno-math-errno", "-fno-trapping-math", "-ffp-contract=fast", "-fvisibility=hidden")
# Vectorising the code for a single case only makes it wait for its own stores. Lanes are written as vectors.
SCALAR_FLAGS = ("-fno-tree-vectorize", "-fno-tree-slp-vectorize")

# All but the baseline are for x86-64 alone.
INSTRUCTION_SETS = {
    "avx512": ("-mavx2", "-mfma", "-mavx512f", "-mavx512dq", "-mavx512vl"),
    "avx2": ("-mavx2", "-mfma"),
    "baseline": (),
}
