cimport cython
from sigaut_core.bank.members.base cimport Member
from sigaut_core.base.signal cimport Signal
from sigaut_core.native.arrays cimport Floats

cdef double[2] LIGHT_EDGES
cdef double[4] EDGES
cdef int DEPTH

@cython.final
cdef class Lookahead(Member):
    cdef int letters, estimate, second_estimate, former
    cdef public int word, filled
    cdef readonly Floats counts
    cdef tuple labels

    cdef int letter_of(self, double move) noexcept
    cdef bint advance(self, double move, double first, double second, bint after_gap) noexcept
    cdef double visits(self, int word) noexcept
    cdef tuple replaced(self, double upcoming)
