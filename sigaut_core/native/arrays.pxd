from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.string cimport memcmp, memcpy, memset
cimport cython

cdef const char* ZEROS

cdef class Array:
    cdef char* memory
    cdef Py_ssize_t width
    cdef readonly Py_ssize_t size

    cpdef resize(self, Py_ssize_t size)
    cpdef void clear(self) noexcept
    cdef void point(self) noexcept
    cpdef bytes save(self)
    @cython.locals(source="const char*")
    cpdef load(self, object saved)

@cython.final
cdef class Floats(Array):
    cdef float* at

@cython.final
cdef class Doubles(Array):
    cdef double* at

@cython.final
cdef class Bytes(Array):
    cdef signed char* at

@cython.final
cdef class Shorts(Array):
    cdef short* at

@cython.final
cdef class Ints(Array):
    cdef int* at

@cython.final
cdef class Longs(Array):
    cdef long long* at
