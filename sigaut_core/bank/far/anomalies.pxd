cimport cython
from libc.math cimport fabs
from sigaut_core.bank.far.sizes cimport ANOMALY_BANDS, BANDS, LATEST_MOVES, USUAL_ANOMALY, USUAL_MOVES
from sigaut_core.bank.far.workspace cimport FarWorkspace
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Doubles
from sigaut_core.native.numeric cimport limit

cdef double[4] RATES
cdef double FASTEST_RATE, LATEST_RATE, SPIKE_MARGIN, REGULAR_UP_TO, DEPARTURE_FROM, LARGEST_DEPARTURE, LARGEST_RATIO
cdef int A_TURN

@cython.final
cdef class Anomalies(Stored):
    cdef public long long seen
    cdef public double anomaly, usual, usual_spread, latest_moves, usual_moves
    cdef readonly Doubles means

    cdef void observe(self, double anomaly, double spread, double move, double turn) noexcept
    cdef void fill(self, FarWorkspace work) noexcept
    cdef double departure(self, double spread) noexcept
