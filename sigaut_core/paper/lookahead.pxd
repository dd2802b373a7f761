cimport cython
from sigaut_core.native.arrays cimport Ints, Longs
from sigaut_core.native.hashing cimport append_digit, scramble
from sigaut_core.paper.hmm cimport Hmm
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class Lookahead(Stored):
    cdef readonly Hmm hmm
    cdef readonly Py_ssize_t depth, alphabet, overturned
    cdef public Py_ssize_t filled, estimated
    cdef public long long instant
    cdef long long seed
    cdef readonly long long samples
    cdef readonly bint is_new
    cdef readonly Ints letters
    cdef readonly Longs pasts, states, former
    cdef public list readings
    cdef readonly object classifier

    @cython.locals(held=bint)
    cpdef int advance(self, long long past, long long instant, object reading, Py_ssize_t letter) except -1
    cdef bint keeps_states(self) except -1
    cdef int shift(self) except -1
    cdef int extend(self, bint sampling) except -1
    cdef long long state_at(self, Py_ssize_t place) except *
    cpdef tuple replaced(self, object labels)
