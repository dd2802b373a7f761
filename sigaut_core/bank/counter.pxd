cimport cython
from libc.math cimport ceil, log2, log10, pow
from sigaut_core.base.rises cimport Rises
from sigaut_core.base.stored cimport Stored

cdef long long FIRST_RISES, FEWEST_RISES, SHORTEST_RUN, LONGEST_RUN
cdef double SMALLEST_LIMIT, NEARLY_FULL

cdef bint is_full(double total) noexcept

@cython.final
cdef class Counter(Stored):
    cdef public Rises rises
    cdef public bint active, on_schedule
    cdef public double hidden
    cdef public long long run, risen, run_needed, reset_at, reset_gap

    @cython.locals(before=double, rise=double, hidden=double)
    cpdef double observe(self, double reading, long long instant) noexcept
    cdef void fall(self, double drop, long long instant) noexcept
    @cython.locals(due="long long", cell=Py_ssize_t)
    cdef void constrain(self, double* quantiles, Py_ssize_t steps, Py_ssize_t levels, long long instant) noexcept
