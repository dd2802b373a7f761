cimport cython
from libc.string cimport memmove
from sigaut_core.bank.far.emission cimport summarise
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.sizes cimport BORROWED, EMPTY, MOST_VALUES, QUANTILES, RECENT, SPREAD, STEADY
from sigaut_core.bank.far.workspace cimport Rows
from sigaut_core.bank.layout cimport Layout
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport add_product, copy, fill, subtract_product
from sigaut_core.native.vectorised cimport vectorised

cdef double FIRST_BORROWED, OLDEST_WEIGHT
cdef int ENOUGH_TURNS, MOST_TRIES

@cython.final
@cython.no_gc
cdef class Profile(Stored):
    cdef Layout layout
    cdef LongHistory history
    cdef public double period
    cdef double fading, recent_fading
    cdef int turns
    cdef Py_ssize_t reach, fields
    cdef Floats table

    cdef int advance(self, Py_ssize_t steps) except -1
    @cython.locals(count=int)
    cdef void emit(self, Py_ssize_t lead, float* fields, Py_ssize_t stride) noexcept
    cdef void unroll(self, Rows rows) noexcept
    cdef bint is_thin(self) noexcept
    cdef vectorised complete(self, Rows rows, Rows fallback) noexcept

@cython.final
@cython.no_gc
cdef class Marginal(Stored):
    cdef Layout layout
    cdef Py_ssize_t span
    cdef readonly Floats fields

    @cython.locals(count=int)
    cdef void refresh(self, LongHistory history) noexcept
    cdef void unroll(self, Rows rows) noexcept
