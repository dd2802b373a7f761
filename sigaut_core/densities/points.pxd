cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.string cimport memcpy
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Longs

@cython.final
cdef class Points(Stored):
    cdef readonly Py_ssize_t row_limit, limit, dimension
    cdef bint recent
    cdef Longs seen
    cdef list rows
    cdef dict proposed

    @cython.locals(place=Py_ssize_t)
    cpdef bint add(self, Py_ssize_t row, long long instant, object reading) except -1
    @cython.locals(size=Py_ssize_t)
    cdef bytes with_reading(self, bytes packed, Py_ssize_t place, object reading)
    cdef int propose(self, Py_ssize_t row, object reading) except -1
    cpdef long long count(self, Py_ssize_t row) noexcept
    cdef bytes packed(self, Py_ssize_t row)
    cdef list copy(self, Py_ssize_t rows)
    @cython.locals(count=Py_ssize_t)
    cdef double mean(self, Py_ssize_t row) except? -1
    cdef int clear(self, Py_ssize_t row) except -1

cdef double* doubles_in(bytes packed) noexcept
