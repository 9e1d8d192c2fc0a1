# cython: language_level=3, auto_pickle=False
"""Calls the functions of a compiled model on arrays, and tells what the processor can run."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer

cdef extern from "evaluate.h" nogil:
    struct model:
        pass
    bint has_avx2()
    bint has_avx512()
    bint evaluate_cases(const model *, bint, bint, Py_ssize_t, int, const double *, double *)


def supported_instruction_sets():
    """The names of those that this processor runs, widest first."""
    return ["avx512"] * has_avx512() + ["avx2"] * has_avx2() + ["baseline"]


def evaluate(size_t address, bint jacobian, bint wide, cases, out):
    """Fill each row of `out` from the row (t, states, parameters, switches) of `cases`."""
    cdef Py_buffer source, target
    cdef bint done = False
    PyObject_GetBuffer(cases, &source, PyBUF_C_CONTIGUOUS)
    try:
        PyObject_GetBuffer(out, &target, PyBUF_C_CONTIGUOUS)
        with nogil:
            done = evaluate_cases(
                <const model *>address, jacobian, wide, source.shape[0], source.shape[1],
                <const double *>source.buf, <double *>target.buf,
            )
        PyBuffer_Release(&target)
    finally:
        PyBuffer_Release(&source)
    if not done:
        raise MemoryError
