cimport cython
from libc.string cimport memmove
from sigaut_core.bank.far.emission cimport summarise
from sigaut_core.bank.far.long_history cimport LongHistory
from sigaut_core.bank.far.sizes cimport BORROWED, EMPTY, MOST_VALUES, QUANTILES, RECENT, SPREAD, STEADY, WEEK
from sigaut_core.bank.far.similarity cimport Weekdays
from sigaut_core.bank.far.workspace cimport Rows
from sigaut_core.bank.layout cimport Layout
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.hashing cimport scramble, uniform
from sigaut_core.native.numeric cimport copy, fill
from sigaut_core.native.vectorised cimport vectorised

cdef double FIRST_BORROWED, RECENT_FADING, OLDEST_WEIGHT
cdef int ENOUGH_TURNS, MOST_TRIES, SLACK

@cython.final
cdef class Profile(Stored):
    cdef Layout layout
    cdef LongHistory history
    cdef Weekdays weekdays
    cdef public double period
    cdef double cycle, fading
    cdef int turns
    cdef Py_ssize_t reach, start, fields
    cdef Floats table

    cdef float* row(self, Py_ssize_t field) noexcept
    @cython.locals(turn=Py_ssize_t, lead=Py_ssize_t)
    cdef void advance(self, Py_ssize_t steps) noexcept
    @cython.locals(count=int, turn=int)
    cdef void emit(self, Py_ssize_t lead, float* fields, Py_ssize_t stride) noexcept
    cdef void unroll(self, Rows rows) noexcept
    @cython.locals(thin=int)
    cdef bint is_thin(self) noexcept
    @cython.locals(share=float, lent=float)
    cdef vectorised complete(self, Rows rows, Rows fallback) noexcept

@cython.final
cdef class Marginal(Stored):
    cdef Layout layout
    cdef Py_ssize_t span
    cdef readonly Floats fields

    @cython.locals(count=int)
    cdef void refresh(self, LongHistory history) noexcept
    cdef vectorised unroll(self, Rows rows) noexcept
