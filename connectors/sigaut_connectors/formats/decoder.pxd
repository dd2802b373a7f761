cimport cython
from libc.math cimport isinf
from libc.stdint cimport int64_t
from sigaut_connectors.formats.values cimport checked_name, is_number, name_text, nests_deeper, to_number, to_value
from sigaut_connectors.formats.watcher cimport Watcher
from sigaut_connectors.timestamps cimport TimeParser

cdef Py_ssize_t LONGEST_TIME

@cython.final
cdef class Decoder:
    cdef object settings, chosen, markers, checks
    cdef Watcher watcher
    cdef list candidates
    cdef dict parsers
    cdef TimeParser times
    cdef dict good_names
    cdef bint expects_plain, has_markers, is_at_start
    cdef Py_ssize_t max_bytes, max_name_bytes
    cdef int max_depth

    cpdef list decode(self, object items)
    @cython.locals(payload=bytes, fields=dict, has_more=bint, ts=int64_t, fold=int64_t)
    cdef object plain_reading(self, object message)
    cdef object checked(self, object reading)
    cdef str name(self, str name)
    @cython.locals(out=list, raw=bytes, copied=Py_ssize_t, faults=Py_ssize_t)
    cpdef list read(self, bytes payload, object message)
    cdef object outcome(self, object sample, object message, bytes raw)
    cdef object format_of(self, bytes payload, object message)
    @cython.locals(times=TimeParser, ts=int64_t, fold=int64_t)
    cdef object reading(self, object sample, object message, bytes raw)
