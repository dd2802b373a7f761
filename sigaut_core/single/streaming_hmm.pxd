from sigaut_core.base.stored cimport Stored
from sigaut_core.densities.class_values cimport ClassValues
from sigaut_core.paper.emission cimport Emission
from sigaut_core.paper.lookahead cimport Lookahead
from sigaut_core.paper.propagation cimport Propagation

cdef class StreamingHmm(Stored):
    cdef public int kind
    cdef public long long placed
    cdef public object clustering
    cdef public Emission emission
    cdef public ClassValues values
    cdef public Lookahead lookahead

    cpdef admit(self, object emitted)
    cpdef bint observe(self, object reading, long long instant, object emitted) except -1
    cpdef Propagation propagate(self, Py_ssize_t steps, Py_ssize_t skipped)
