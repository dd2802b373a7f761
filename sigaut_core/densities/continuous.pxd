cimport cython
from libc.math cimport fabs
from sigaut_core.densities.points cimport Points, doubles_in
from sigaut_core.densities.seeding cimport generator
from sigaut_core.densities.tables cimport Tables
from sigaut_core.paper.emission cimport Emission

cdef int LAST_READING, USUAL_MOVE

@cython.final
cdef class ContinuousEmission(Emission):
    cdef readonly Tables densities
    cdef readonly Points points, usual_moves, trace
    cdef readonly int kind
    cdef object clustering

    @cython.locals(move=double, usual=double)
    cdef list follow(self, long long instant, object reading)
