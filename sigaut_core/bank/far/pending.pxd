cimport cython
from sigaut_core.bank.far.sizes cimport CUES, EXPERTS, FEATURES
from sigaut_core.bank.far.workspace cimport Case
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Bytes, Floats, Ints, Shorts
from sigaut_core.native.numeric cimport from_bfloat16, to_bfloat16

@cython.final
@cython.no_gc
cdef class PendingCases(Stored):
    cdef Py_ssize_t knot_count, levels
    cdef readonly Ints waits
    cdef readonly Bytes knots, with_near
    cdef readonly Floats origins, centres, departures
    cdef readonly Shorts features, cues, quantiles

    cdef void add(self, Case case, Py_ssize_t knot, Py_ssize_t lead, double level) noexcept
    @cython.locals(due=int)
    cdef bint advance(self, int steps) noexcept
    cdef Py_ssize_t take_due(self, Case case, double level) noexcept
