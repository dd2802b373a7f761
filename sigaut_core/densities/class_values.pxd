cimport cython
from sigaut_core.densities.points cimport Points
from sigaut_core.densities.tables cimport Tables, pick

@cython.final
cdef class ClassValues(Tables):
    cpdef int record(self, Py_ssize_t event, long long instant, object reading) except -1
    cpdef object median(self, Py_ssize_t event, bint is_vector)
