cimport cython
from sigaut_core.bank.learning.scored_steps cimport ScoredSteps
from libc.string cimport memset
from sigaut_core.native.arrays cimport Floats, Shorts
from sigaut_core.native.rows cimport add_products_to_rows, add_row_products
from sigaut_core.native.numeric cimport copy, decay, fill, from_bfloat16, multiply, to_bfloat16
from sigaut_core.bank.learning.cholesky cimport cell_of, solve_by_step
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.base.stored cimport Stored

cdef double MEMORY, RIDGE, RELATIVE_RIDGE
cdef long long SOLVE_EVERY

cdef bint is_zero(float* row, Py_ssize_t length) noexcept

@cython.final
cdef class Combiner(Stored):
    cdef ScoredSteps scored
    cdef readonly Py_ssize_t width
    cdef public long long outcomes
    cdef readonly Floats gram, moments, weights
    cdef readonly Shorts saved_inputs

    cdef void predict(self, Workspace work) noexcept
    cdef void save_features(self, Py_ssize_t entry, Workspace work) noexcept
    cdef int learn(self, Workspace work) except -1
    cdef int forget(self, Py_ssize_t feature) except -1
    @cython.locals(factor=Floats)
    cpdef int solve(self) except -1
