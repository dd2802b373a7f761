cimport cython
from libc.math cimport INFINITY, NAN, isfinite
from sigaut_core.base.rises cimport Rises
from sigaut_core.base.stored cimport Stored

cdef class Aggregate(Stored):
    cdef int add(self, object value, double weight) except -1
    cdef object take(self)

cdef class Numbers(Aggregate):
    cdef str how
    cdef bint of_rises
    cdef public Rises rises
    cdef public double weight, total, lost, low, high, last

    cdef void clear(self) noexcept
    @cython.locals(number=double, term=double, total=double)
    cdef int add(self, object value, double weight) except -1
    @cython.locals(result=double)
    cdef object take(self)

cdef class Vectors(Aggregate):
    cdef public tuple components

cdef class Classes(Aggregate):
    cdef str how
    cdef dict weights

cpdef Aggregate aggregate_for(int kind, str how)
