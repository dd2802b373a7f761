cimport cython
from libc.math cimport fabs, sqrt
from sigaut_core.bank.far.knots cimport Knots
from sigaut_core.bank.far.sizes cimport ANOMALY_BANDS, AT_PRESENT, BANDS, FEATURES, LONG_PERIOD, MOST_KNOTS, SHORT_PATH, SIMILAR_TURNS, STEP_FEATURES
from sigaut_core.bank.far.workspace cimport Case, FarWorkspace
from sigaut_core.bank.learning.cholesky cimport cell_of, solve_by_step
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Floats
from sigaut_core.native.numeric cimport clip, decay, fill, limit

cdef double MEMORY, KEPT, RIDGE, RELATIVE_RIDGE, OVERLAP_DISCOUNT, NEIGHBOUR_SHARE, HUBER, LEVERAGE, ADDED_SHARE, FASTEST_LIFE, LARGEST_WEIGHT
cdef double[4] DECAYS

@cython.final
cdef class FarRegression(Stored):
    cdef Knots knots
    cdef readonly Floats counts, gram, moments, weights

    cdef void predict(self, FarWorkspace work) noexcept
    cdef void learn(self, Py_ssize_t knot, Case case, double usual_error) noexcept
    cdef void forget(self) noexcept
    cdef void first_weights(self, double lead, double turn, float* weights) noexcept
    @cython.locals(factor=Floats, priors=Floats, solution=Floats)
    cpdef int solve(self, double turn) except -1
