cimport cython
from sigaut_core.base.stored cimport Stored

cdef double WARM_UP, BRIEF, YOUNG, SMALLEST, LARGEST, SOONEST, LATEST, LATEST_AGAIN

@cython.final
cdef class Recurrence(Stored):
    cdef public float size, first, until
    cdef public bint was_spike

    cdef void follow(self, double move, double reading) noexcept
    cdef bint excuses(self, double size, double reading) noexcept
    cdef bint excuses_aftermath(self, double size, double reading) noexcept
