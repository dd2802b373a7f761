cimport cython
from sigaut_core.native.arrays cimport Floats, Ints

@cython.final
cdef class ScoredSteps:
    cdef readonly Py_ssize_t steps, count
    cdef readonly Ints chosen
    cdef Ints places, earlier
    cdef Floats progress

    cdef Py_ssize_t offset(self, Py_ssize_t entry) noexcept
    cdef Py_ssize_t step_at(self, Py_ssize_t place, Py_ssize_t entry) noexcept
    cdef Py_ssize_t place_of(self, long long step, Py_ssize_t entry) noexcept
    cdef float* pick(self, float* rows, Py_ssize_t count, Py_ssize_t entry, float* scratch) noexcept
    cdef float* spread(self, float* rows, Py_ssize_t count, float* scratch) noexcept
