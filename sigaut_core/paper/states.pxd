cimport cython
from sigaut_core.native.arrays cimport Doubles, Ints, Longs
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class StateTable(Stored):
    cdef readonly Py_ssize_t limit, capacity
    cdef public Py_ssize_t count
    cdef readonly bint added, retired
    cdef readonly Longs keys
    cdef readonly Doubles uses
    cdef Ints buckets

    cpdef Py_ssize_t find(self, long long key) noexcept
    cpdef Py_ssize_t visit(self, long long key, Py_ssize_t keep) except -1
    cdef Py_ssize_t least_used(self, Py_ssize_t keep) noexcept
    @cython.locals(mixed="unsigned long long", bucket=Py_ssize_t)
    cdef Py_ssize_t bucket_of(self, long long key) noexcept
    cdef void index(self) noexcept
