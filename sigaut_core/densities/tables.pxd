cimport cython
from sigaut_core.base.stored cimport Stored
from sigaut_core.densities.points cimport Points, doubles_in
from sigaut_core.native.arrays cimport Bytes, Doubles

cdef class Tables(Stored):
    cdef readonly Points points
    cdef Py_ssize_t width
    cdef Doubles numbers, sorted
    cdef Bytes is_fresh

    cdef void expire(self, Py_ssize_t row) noexcept
    cdef int refresh(self, Py_ssize_t row) except -1
    cdef double* knots(self, Py_ssize_t row, Py_ssize_t component) noexcept
    cdef int tabulate(self, Py_ssize_t row) except -1
    @cython.locals(count=Py_ssize_t)
    cdef Py_ssize_t load_sorted(self, Py_ssize_t row, Py_ssize_t component) except -1

@cython.locals(gap=Py_ssize_t, place=Py_ssize_t)
cdef void sort(double* values, Py_ssize_t count) noexcept
@cython.locals(below=Py_ssize_t)
cdef double pick(double* ordered, Py_ssize_t count, double share) noexcept
