from cpython.bytes cimport PyBytes_FromStringAndSize
from cpython.mem cimport PyMem_Free, PyMem_Realloc
from libc.string cimport memcmp, memcpy, memset
cimport cython

cdef const char* ZEROS

cdef class Array:
    cdef readonly Py_ssize_t size

cpdef Py_ssize_t item_size(Array array) noexcept
cdef char* memory_of(Array array) noexcept
cdef int resize_array(Array array, Py_ssize_t size) except -1
cdef bytes save_array(Array array)
@cython.locals(source="const char*")
cdef int load_array(Array array, object saved) except -1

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
