cimport cython
from libc.math cimport sqrt
from libc.string cimport memmove
from sigaut_core.native.arrays cimport Doubles, Floats, Ints
from sigaut_core.bank.periods.history cimport History
from sigaut_core.bank.learning.workspace cimport Workspace
from sigaut_core.bank.members.base cimport Member
from sigaut_core.bank.sizes cimport MOST_LAGS
from sigaut_core.native.rows cimport add_scaled_rows, add_scaled_to_rows
from sigaut_core.native.numeric cimport add_scaled, clip, decay, fill, limit, limit_float, wrapped
from sigaut_core.base.signal cimport Signal

cdef double MEMORY, RIDGE, RIDGE_PER_LAG, LEVERAGE, LARGEST_INPUT, LARGEST_WEIGHT, ENERGY_RATE, LEAST_RIDGE, LEAST_DIAGONAL, LEAST_PIVOT
cdef int LATEST_OUTCOME, SOLVE_EVERY

cdef class Autoregression(Member):
    cdef Py_ssize_t width
    cdef Ints lags
    cdef History history
    cdef public long long outcomes
    cdef public double usual_energy
    cdef readonly Floats gram, moments, weights

    @cython.locals(unit=float)
    cdef void gather(self, Py_ssize_t back, double scale, float* inputs) noexcept
    cdef float* targets(self, Py_ssize_t back, Workspace work) noexcept
    cdef int predict(self, Signal signal, float* moves, Workspace work) except -1
    cdef void learn(self, Workspace work) noexcept
    @cython.locals(factor=Doubles, solution=Doubles)
    cdef int solve(self) except -1
    @cython.locals(factor=Doubles)
    cdef Doubles factorise(self)

cdef class ExactAutoregression(Autoregression):
    cdef public long long instant
    cdef readonly Doubles values

    cdef int observe(self, Signal signal) except -1
    cdef void gather(self, Py_ssize_t back, double scale, float* inputs) noexcept
    cdef float* targets(self, Py_ssize_t back, Workspace work) noexcept
