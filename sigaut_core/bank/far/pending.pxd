cimport cython
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport CUES, EXPERTS, FEATURES, LONG_PROFILE, MARGINAL, NEAR, PHASE_SPREAD, QUANTILES, SCALED_SPREAD, SHORT_PROFILE, SPREAD, STEP_FEATURES
from sigaut_core.bank.far.workspace cimport Case, FarWorkspace
from sigaut_core.bank.layout cimport Layout
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Bytes, Floats, Ints, Shorts
from sigaut_core.native.numeric cimport from_bfloat16, to_bfloat16

@cython.final
cdef class PendingCases(Stored):
    cdef Layout layout
    cdef Knots knots
    cdef Py_ssize_t levels, searched
    cdef readonly Ints waits
    cdef readonly Bytes by_knot, with_near
    cdef readonly Floats origins, centres
    cdef readonly Shorts features, cues, quantiles

    cdef void keep(self, FarWorkspace work, long long reading) noexcept
    cdef void fill_case(self, FarWorkspace work, Py_ssize_t lead) noexcept
    cdef void add(self, Case case, Py_ssize_t knot, Py_ssize_t lead, double level) noexcept
    cdef void advance(self, int steps) noexcept
    cdef Py_ssize_t take_due(self, Case case, double level) noexcept
