# cython: language_level=3, auto_pickle=False
"""Hands arrays to the solvers in C. Callers see to it that they have the right types and shapes."""

from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBUF_STRIDES, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t
from libc.stdlib cimport free, malloc

cdef extern from "solvers.h" nogil:
    struct model:
        int lanes
    struct instruction:
        pass
    struct event:
        pass
    struct outcome:
        pass
    struct pattern:
        const int32_t *row_state
        const int32_t *row_start
        const int32_t *row_diagonal
        const int32_t *rank
        const int32_t *column
        const int32_t *source
        const int32_t *mirror
        const int32_t *in_time
    struct problem:
        const model *model
        pattern pattern
        const instruction *code
        int params, registers, timed_switches, state_switches, landmarks, timed_routine, state_routine
        int events, most_targets, roots, proportionals, trace_groups
        const event *event
        const int32_t *target
        const int32_t *root
        const int32_t *proportional
        const int32_t *trace
        const int32_t *trace_start
    struct table:
        const double *values
        Py_ssize_t row_stride, column_stride
    struct job:
        const problem *problem
        Py_ssize_t cases, samples, next_case
        table starts, params, until, times, window
        double start, rtol, atol, max_steps
        int method, shrinks_atol
        double *final
        double *sampled
        double *summary
        outcome *outcome
    struct solver:
        void *(*hire)(job *) noexcept nogil
        int (*work)(void *) noexcept nogil
    const solver *choose_solver(const char *, bint)
    void evaluate(const instruction *, const double *, double *, double *)


cdef void *address_of(array) except? NULL:
    """Where a contiguous array's values are, for as long as it lives."""
    cdef Py_buffer buffer
    if array is None:
        return NULL
    PyObject_GetBuffer(array, &buffer, PyBUF_C_CONTIGUOUS)
    cdef void *address = buffer.buf
    PyBuffer_Release(&buffer)
    return address


cdef table table_of(array) except *:
    """One dimension, or one row, serves all cases."""
    cdef Py_buffer buffer
    cdef table found = table(NULL, 0, 0)
    if array is not None:
        PyObject_GetBuffer(array, &buffer, PyBUF_STRIDES)
        found.values = <const double *>buffer.buf
        found.column_stride = buffer.strides[buffer.ndim - 1] // <Py_ssize_t>sizeof(double)
        if buffer.ndim > 1 and buffer.shape[0] > 1:
            found.row_stride = buffer.strides[0] // <Py_ssize_t>sizeof(double)
        PyBuffer_Release(&buffer)
    return found


cdef const int32_t *integers(array) except? NULL:
    return <const int32_t *>address_of(array)


def run_routine(code, inputs, outputs):
    """Fill `outputs` from `inputs` by the first routine in `code`."""
    cdef const instruction *routine = <const instruction *>address_of(code)
    cdef double *source = <double *>address_of(inputs)
    cdef double *target = <double *>address_of(outputs)
    cdef double *registers = <double *>malloc(len(code) * sizeof(double))
    if not registers:
        raise MemoryError
    evaluate(routine, source, registers, target)
    free(registers)


cdef class Problem:
    """A compiled model with the tables of its Jacobian's pattern, its events, and its states near zero."""

    cdef problem problem
    cdef const solver *single
    cdef const solver *wide
    cdef tuple kept

    def __init__(self, size_t address, str instruction_set, int params, pattern, switching, zeros):
        self.kept = (pattern, switching, zeros)
        cdef problem *own = &self.problem
        own.model = <const model *>address
        own.params = params
        self.single = choose_solver(instruction_set.encode(), False)
        self.wide = choose_solver(instruction_set.encode(), own.model.lanes > 0)
        own.pattern.row_state = integers(pattern.row_state)
        own.pattern.row_start = integers(pattern.row_start)
        own.pattern.row_diagonal = integers(pattern.row_diagonal)
        own.pattern.rank = integers(pattern.rank)
        own.pattern.column = integers(pattern.column)
        own.pattern.source = integers(pattern.source)
        own.pattern.mirror = integers(pattern.mirror)
        own.pattern.in_time = integers(pattern.in_time)
        own.code = <const instruction *>address_of(switching.code)
        own.registers = switching.registers
        own.timed_switches = switching.timed_switches
        own.state_switches = switching.state_switches
        own.landmarks = switching.landmarks
        own.timed_routine = switching.timed_routine
        own.state_routine = switching.state_routine
        own.events = len(switching.events)
        own.event = <const event *>address_of(switching.events)
        own.most_targets = switching.most_targets
        own.target = integers(switching.targets)
        own.roots = len(zeros.roots)
        own.root = integers(zeros.roots)
        own.proportionals = len(zeros.proportional)
        own.proportional = integers(zeros.proportional)
        own.trace_groups = len(zeros.trace_start) - 1
        own.trace_start = integers(zeros.trace_start)
        own.trace = integers(zeros.trace)


cdef class Job:
    """Cases to solve, and the arrays for their results. Any number of threads may `work` on it at once."""

    cdef job job
    cdef const solver *solver
    cdef tuple kept
    cdef public bint cancelled

    def __init__(self, Problem problem, bint in_lanes, tuple inputs, tuple outputs, double start, tuple accuracy):
        self.kept = (problem, inputs, outputs)
        self.solver = problem.wide if in_lanes else problem.single
        starts, params, until, times, window = inputs
        final, sampled, summary, outcomes = outputs
        cdef job *own = &self.job
        own.problem = &problem.problem
        own.cases = len(outcomes)
        own.samples = 0 if times is None else times.shape[-1]
        own.starts = table_of(starts)
        own.params = table_of(params)
        own.until = table_of(until)
        own.times = table_of(times)
        own.window = table_of(window)
        own.start = start
        own.rtol, own.atol, own.shrinks_atol, own.method, own.max_steps = accuracy
        own.final = <double *>address_of(final)
        own.sampled = <double *>address_of(sampled)
        own.summary = <double *>address_of(summary)
        own.outcome = <outcome *>address_of(outcomes)

    def work(self):
        """Solve cases until none is left, the job is cancelled, or a signal's handler raises."""
        cdef void *worker = self.solver.hire(&self.job)
        cdef bint more = True
        if not worker:
            raise MemoryError
        try:
            while more and not self.cancelled:
                with nogil:
                    more = self.solver.work(worker)
                PyErr_CheckSignals()
        finally:
            free(worker)
