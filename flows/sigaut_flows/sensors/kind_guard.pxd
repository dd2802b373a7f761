cimport cython
from libc.math cimport isfinite
from libc.stdint cimport int64_t

cdef int _NUMBER

@cython.final
cdef class KindGuard:
    cdef int kind, wrong_kind
    cdef readonly int64_t readings
    cdef int64_t wrong_run

    cdef bint passes(self, object value) except -1
    cdef object judge(self, object reading)
    cdef bint should_switch(self, int kind) except -1
