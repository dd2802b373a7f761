cimport cython
from cpython.bytes cimport PyBytes_AS_STRING
from cpython.object cimport Py_TYPE
from sigaut_core.base.stored cimport Stored
from sigaut_core.native.arrays cimport Array, Longs, item_size, memory_of

cdef extern from *:
    """
    #ifdef __GNUC__
    #define sigaut_prefetch(address) __builtin_prefetch((const void*)(address))
    #else
    #define sigaut_prefetch(address)
    #endif
    """
    void prefetch_line "sigaut_prefetch"(long long address) noexcept

cdef long long LINE, FIRST_BYTES, MOST_LINES

@cython.final
cdef class CacheLines:
    cdef Longs addresses
    cdef Py_ssize_t count

    cdef int add_part(self, object part) except -1
    cdef void add_range(self, void* memory, long long size) noexcept

@cython.locals(lines=CacheLines)
cpdef bytes lines_of(tuple parts)
@cython.locals(addresses="long long*")
cdef void prefetch(bytes lines) noexcept
