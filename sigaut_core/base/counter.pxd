cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.math cimport fabs, floor, log10, pow
from libc.stdint cimport int64_t
from sigaut_core.base.stored cimport Stored
from sigaut_core.forecast cimport Correction, Forecast

cdef double DIP, LARGEST
cdef int64_t FIRST_RISES, FEWEST_RISES, SHORTEST_RUN, NEVER

@cython.final
cdef class Rises(Stored):
    cdef public double last, fallen_from
    cdef public bint started, is_down
    cdef readonly bint was_reset, recovered

    @cython.locals(before=double)
    cpdef double rise(self, double value) noexcept

@cython.final
cdef class Counter(Stored):
    cdef public Rises rises
    cdef public bint active, on_schedule
    cdef public double offset, hidden
    cdef public int64_t run, risen, run_needed, since_reset, reset_gap
    cdef double previous, previous_offset
    cdef int64_t previous_steps

    @cython.locals(rise=double)
    cdef double observe(self, double value) noexcept
    cdef void fall(self, double drop) noexcept
    cdef void skip(self, int64_t steps) noexcept
    cdef int64_t rising_steps(self) noexcept
    @cython.locals(correction=Correction, steps=int64_t)
    cdef int constrain(self, Forecast forecast) except -1

@cython.locals(made=bytes, source="const double*", target="double*", number=double, place=Py_ssize_t)
cdef bytes rising(bytes packed, Py_ssize_t levels, double offset, double lowest, int64_t steps)
@cython.locals(power=double)
cdef double less(double number, double offset) noexcept
