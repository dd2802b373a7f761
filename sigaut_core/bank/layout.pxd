cimport cython
from sigaut_core.bank.learning.scored_steps cimport ScoredSteps
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.native.arrays cimport Floats, Ints

@cython.final
cdef class Layout:
    cdef readonly Py_ssize_t horizon, steps, entries, level_count, low, middle, high
    cdef readonly bint light, inherited
    cdef readonly tuple quantiles, tracked, shape
    cdef readonly Floats levels, normal_factors
    cdef readonly ScoredSteps scored
    cdef Floats transposed
    cdef Ints asked
    cdef Workspace spare

    cdef Workspace borrow(self)
    cdef int give_back(self, Workspace work) except -1
