cimport cython
from libc.stdint cimport int64_t

from sigaut_connectors.timestamps cimport TimeParser

cdef double NOT_PLAIN
cdef int EXACT_DIGITS

@cython.locals(at=Py_ssize_t, digits=int, whole=int64_t, divisor=double, in_fraction=bint, character=cython.uchar)
cdef double plain_number(const unsigned char* text, Py_ssize_t start, Py_ssize_t end, unsigned char mark) except? -1


@cython.final
cdef class RowParser:
    cdef object any_row, origin, encoding, ts, fold
    cdef list time_columns, cells
    cdef bytes time_text
    cdef TimeParser times
    cdef bint enabled, is_wide, is_epoch, has_plain_time
    cdef unsigned char separator, mark
    cdef Py_ssize_t first_line, width, max_bytes, first_time, last_time, sensor_column
    cdef Py_ssize_t[::1] starts, ends, value_columns
    cdef frozenset missing
    cdef dict sensors

    @cython.locals(start=Py_ssize_t, end=Py_ssize_t, size=Py_ssize_t, items=list, buffer="const unsigned char*")
    cpdef list parse(self, bytes text, Py_ssize_t line)

    @cython.locals(at=Py_ssize_t, column=Py_ssize_t, first=Py_ssize_t, last=Py_ssize_t, quotes=Py_ssize_t)
    cdef bint split(self, const unsigned char* text, Py_ssize_t start, Py_ssize_t end) noexcept

    @cython.locals(
        first=Py_ssize_t, last=Py_ssize_t, count=Py_ssize_t, place=Py_ssize_t, column=Py_ssize_t,
        value=double, names=tuple, raw=bytes, position=object,
    )
    cdef bint add(self, const unsigned char* text, Py_ssize_t start, Py_ssize_t end, Py_ssize_t line, list items) except -1

    @cython.locals(first=Py_ssize_t, last=Py_ssize_t, column=Py_ssize_t, written=bytes)
    cdef void read_time(self, const unsigned char* text) except *

    cdef tuple names_for(self, bytes key)
