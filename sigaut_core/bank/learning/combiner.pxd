cimport cython
from libc.string cimport memset
from sigaut_core.native.arrays cimport Floats, Shorts
from sigaut_core.native.numeric cimport add_product, copy, decay, fill, from_bfloat16, multiply, to_bfloat16
from sigaut_core.bank.learning.cholesky cimport cell_of, solve_by_step
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.base.stored cimport Stored

cdef double MEMORY, RIDGE, RELATIVE_RIDGE
cdef long long SOLVE_EVERY

@cython.final
@cython.no_gc
cdef class Combiner(Stored):
    cdef readonly Py_ssize_t steps, width
    cdef public long long outcomes
    cdef readonly Floats gram, moments, weights
    cdef readonly Shorts saved_inputs

    cdef void predict(self, Workspace work) noexcept
    cdef void save_features(self, Py_ssize_t entry, Workspace work) noexcept
    cdef int learn(self, Workspace work) except -1
    cdef int forget(self, Py_ssize_t feature) except -1
    @cython.locals(factor=Floats)
    cpdef int solve(self) except -1
