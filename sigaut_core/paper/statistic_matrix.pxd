cimport cython
from libc.string cimport memcpy, memmove, memset
from sigaut_core.native.arrays cimport Doubles, Ints, Longs
from sigaut_core.paper.statistic cimport Statistic
from sigaut_core.base.stored cimport Stored

@cython.final
cdef class StatisticMatrix(Stored):
    cdef readonly Statistic statistic
    cdef readonly Py_ssize_t rows, row_limit, column_limit, cell_limit
    cdef Py_ssize_t width, room, stride, proposed
    cdef Ints lengths, columns, proposed_rows, proposed_columns, copied_columns
    cdef Longs proposed_instants
    cdef Doubles summaries, copied_summaries, weighed
    cdef list proposed_readings
    cdef int* found
    cdef double* weights
    cdef double total

    cpdef int add(self, Py_ssize_t row, Py_ssize_t column, long long instant, object reading) except -1
    cdef Py_ssize_t open_cell(self, Py_ssize_t row, long long now) except -1
    cdef int reserve(self, Py_ssize_t rows, Py_ssize_t cells) except -1
    cdef void clear_row(self, Py_ssize_t row) noexcept
    cdef void clear_column(self, Py_ssize_t column) noexcept
    cdef int propose(self, Py_ssize_t row, Py_ssize_t column, long long instant, object reading) except -1
    cdef void withdraw(self) noexcept
    cdef Py_ssize_t read(self, Py_ssize_t row, long long now) except -1
    cdef Py_ssize_t amend(self, Py_ssize_t row, Py_ssize_t count) except -1
    @cython.locals(cell=Py_ssize_t, passed=double, target=double)
    cdef Py_ssize_t sample(self, Py_ssize_t row, long long now, double chance) except -2

cdef Py_ssize_t position(int* columns, Py_ssize_t length, Py_ssize_t column) noexcept
