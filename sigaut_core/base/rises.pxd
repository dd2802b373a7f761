cimport cython
from libc.math cimport fabs
from sigaut_core.base.stored cimport Stored

cdef double DIP

@cython.final
cdef class Rises(Stored):
    cdef public double last, fallen_from
    cdef public bint started, is_down
    cdef readonly bint was_reset, recovered

    @cython.locals(before=double)
    cpdef double rise(self, double value) noexcept
